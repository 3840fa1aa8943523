from collections import defaultdict
from collections.abc import Collection, Iterable

import msgspec
from django.db.models import QuerySet

from billing.contracts.models import Contract
from billing.contracts.queries import billable_contracts, signed_contracts
from billing.market.charges.bills import Bill
from billing.market.charges.models import OperatorBill, OperatorCharge
from marketdata.periods import Period

_BILL = msgspec.json.Decoder(Bill)


def bills_by_point(rows: QuerySet[OperatorBill]) -> dict[str, list[Bill]]:
    found: dict[str, list[Bill]] = defaultdict(list)
    for ppe, content in rows.order_by("ppe", "number").values_list("ppe", "content_json"):
        found[ppe].append(_BILL.decode(content))
    return found


def waiting() -> QuerySet[OperatorCharge]:
    return OperatorCharge.objects.filter(state=OperatorCharge.State.WAITING)


def holders(ppe: str, days: Period) -> QuerySet[Contract]:
    """The contracts that supplied the point on any of the days."""
    begun = billable_contracts().filter(point__ppe=ppe, start_date__lte=days.last)
    return begun.exclude(end_date__lt=days.start).select_related("customer", "point").order_by("start_date")


def not_ours(wanted: Collection[tuple[str, Period]]) -> set[tuple[str, Period]]:
    """Those points and days that no contract touches."""
    held: dict[str, list[Period]] = defaultdict(list)
    contracts = signed_contracts().filter(point__ppe__in={ppe for ppe, _ in wanted})
    latest = max((days.last for _, days in wanted), default=None)
    for ppe, first, last in contracts.values_list("point__ppe", "start_date", "end_date") if latest else ():
        held[ppe].append(Period.through(first, last or max(first, latest or first)))
    return {(ppe, days) for ppe, days in wanted if not _touches(days, held[ppe])}


def _touches(days: Period, others: Iterable[Period]) -> bool:
    return any(days.overlap(other) for other in others)
