"""Settling a month beside only reading the same rows and inserting the same results."""

import time
from collections import defaultdict
from statistics import median
from typing import Any

from benchmarks.book import MONTH, NOW
from benchmarks.harness import copy_database, verdict

BATCH, TURNS = 200, 3


def require_all_billed() -> None:
    from billing.contracts.models import Contract
    from billing.invoices.models import DocumentNumber
    from billing.settlement.models import Hold

    if DocumentNumber.objects.count() != Contract.objects.count():
        raise SystemExit(f"Not every contract has one invoice: {Hold.objects.values_list('reason').first()}")


def seconds_to_settle() -> float:
    from billing.settlement.operations import settle

    started = time.perf_counter()
    settle(through=MONTH.last, deliver=False, clock=lambda: NOW)
    return time.perf_counter() - started


def _results() -> dict[Any, dict[int, list[dict[str, Any]]]]:
    """By model and contract."""
    from billing.invoices.models import Document, DocumentNumber, Settlement
    from billing.ledger.models import Entry

    found: dict[Any, Any] = {model: defaultdict(list) for model in (Settlement, Document, Entry, DocumentNumber)}
    contract_of = dict(Document.objects.values_list("pk", "contract"))
    for model, rows in found.items():
        for row in model.objects.values():
            rows[row.get("contract_id") or contract_of[row["document_id"]]].append(row)
    return found


def _only_read_and_inserted(results: dict[Any, dict[int, list[dict[str, Any]]]]) -> float:
    from django.db import transaction

    from billing.contracts.models import Contract, ContractTerms
    from marketdata.models import ReadingMonth

    started, ids = time.perf_counter(), list(Contract.objects.order_by("pk").values_list("pk", flat=True))
    for offset in range(0, len(ids), BATCH):
        with transaction.atomic():
            batch = ids[offset : offset + BATCH]
            contracts = list(Contract.objects.filter(pk__in=batch).select_related("customer", "point"))
            list(ContractTerms.objects.filter(contract__in=batch))
            list(ReadingMonth.objects.filter(ppe__in=[int(one.point.ppe) for one in contracts]).values_list())
            for model, rows in results.items():
                model.objects.bulk_create(model(**row) for pk in batch for row in rows[pk])
    return time.perf_counter() - started


def main(book: str, size: int) -> None:
    turns = []
    for _ in range(TURNS):
        copy_database(book, "scratch")
        own = seconds_to_settle()
        require_all_billed()
        results = _results()
        copy_database(book, "scratch")
        turns.append((own, _only_read_and_inserted(results)))
    own, bare = (median(side) / size * 1000 for side in zip(*turns, strict=True))
    verdict(
        "Settling beside reading and inserting", own / bare, at_most=2, detail=f"{own:.1f} and {bare:.1f} ms a contract"
    )
