from datetime import date

from django.db.models import Count, Q, QuerySet, Sum
from msgspec import Struct

from billing.settlement.models import Hold, Run, RunItem
from tariffs.engine.units import Grosze


class RunTotals(Struct, frozen=True):
    contracts: int
    waiting: int
    held: int
    invoices: int
    corrections: int
    gross: Grosze
    due: Grosze


def run_totals(run: Run) -> RunTotals:
    totals = run.items.aggregate(
        all_contracts=Count("pk"),
        all_waiting=Count("pk", filter=Q(status=RunItem.Status.WAITING)),
        all_held=Count("pk", filter=Q(status=RunItem.Status.HELD)),
        **{f"all_{name}": Sum(name, default=0) for name in ("invoices", "corrections", "gross", "due")},
    )
    return RunTotals(**{name.removeprefix("all_"): int(total) for name, total in totals.items()})


def held_items(run: Run) -> QuerySet[RunItem]:
    return run.items.filter(status=RunItem.Status.HELD).select_related("contract__point").order_by("contract_id")


def holds() -> QuerySet[Hold]:
    return Hold.objects.select_related("contract__point").order_by("contract_id")


def interrupted_runs(*, through: date, deliver: bool) -> QuerySet[Run]:
    unfinished = Run.objects.filter(status=Run.Status.SETTLING, is_preview=False)
    return unfinished.filter(through_date=through, deliver=deliver).order_by("pk")
