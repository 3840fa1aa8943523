"""Finding issued forecast invoices. They belong to no settlement: their key names their month."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from msgspec.structs import replace

from billing.contracts.models import Contract
from billing.invoices.models import Document
from billing.invoices.queries import documents, latest_settlements
from marketdata.periods import Period, add_months
from tariffs.engine.statement import Statement


def key_of(day: date) -> str:
    return f"forecast/{day.isoformat()[:7]}"


def month_of(key: str) -> Period:
    first = date.fromisoformat(f"{key.removeprefix('forecast/')}-01")
    return Period(first, add_months(first, 1))


def forecasts_of(contract_ids: Collection[int], *, since: date = date.min) -> dict[int, list[Document]]:
    """By contract, in order, from the month of a day on."""
    found: dict[int, list[Document]] = defaultdict(list)
    issued = documents().filter(contract__in=contract_ids, kind=Document.Kind.FORECAST, key__gte=key_of(since))
    for document in issued.order_by("pk"):
        found[document.contract_id].append(document)
    return found


def statement_of(forecast: Document) -> Statement:
    assert forecast.content.statement
    return forecast.content.statement


def open_forecasts(contracts: Sequence[Contract]) -> dict[int, list[Document]]:
    """By contract: those that no invoice has deducted yet. It takes two queries."""
    latest = latest_settlements(one.pk for one in contracts)
    billed = {one.pk: latest[one.pk].last_date if one.pk in latest else date.min for one in contracts}
    issued = forecasts_of(billed.keys(), since=min(billed.values(), default=date.min))
    return {
        one.pk: [
            forecast
            for forecast in issued[one.pk]
            if min(statement_of(forecast).days.start, one.end_date or date.max) > billed[one.pk]
        ]
        for one in contracts
    }


def deducted_on(document: Document) -> list[Document]:
    statement = document.content.statement
    if not (statement and statement.deducted):
        return []
    keys = [key_of(one.days.last) for one in statement.deducted]
    return list(documents().filter(contract=document.contract_id, key__in=keys).order_by("pk"))


def as_invoiced(document: Document) -> Statement | None:
    """Its statement less its forecasts, each named by its number, which it may not have had yet at issue."""
    if (statement := document.content.statement) is None:
        return None
    numbers = {one.key: str(one) for one in deducted_on(document)}
    named = tuple(replace(one, number=numbers.get(key_of(one.days.last), "")) for one in statement.deducted)
    return replace(statement, deducted=named).invoiced
