"""The gateway's report. It books commission, payouts and chargebacks; payments and refunds it only checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.utils import timezone

from billing.contracts import locks
from billing.ledger.models import Account, Entry
from billing.ledger.queries import debit_balance
from billing.payments.models import GATEWAY, Payment
from billing.payments.online.booking import fingerprint, post_line
from billing.payments.online.models import OnlinePayment, OnlineRefund
from billing.payments.payouts import missing_payouts, on_the_way, pair_payouts
from billing.payments.readers.statement import figure
from foundation.importing import NOTHING_STORED, BaseSummary, all_or_nothing
from foundation.tables.source import Source, encoding_lines
from foundation.tables.table import Row, read_table
from tariffs.engine.units import Grosze

TYPES = {
    **dict.fromkeys(("payment", "wpłata"), "payment"),
    **dict.fromkeys(("refund", "zwrot"), "refund"),
    **dict.fromkeys(("payout", "wypłata"), "payout"),
    **dict.fromkeys(("commission", "prowizja"), "commission"),
    **dict.fromkeys(("commission returned", "zwrot prowizji"), "commission_returned"),
    "chargeback": "chargeback",
}
_MOST_ZL = 10**10


@dataclass
class GatewaySummary(BaseSummary):
    booked: int = 0
    known: int = 0
    held: Grosze = 0
    payouts_awaited: int = 0

    def __str__(self) -> str:
        return self.with_notes(
            f"Operations booked: {self.booked}. Already booked: {self.known}. "
            f"Payouts not yet on a statement: {self.payouts_awaited}.\n"
            f"By the ledger the gateway holds {figure(self.held)} zł." + (f"\n{NOTHING_STORED}" if self.dry_run else "")
        )


@dataclass(frozen=True)
class _Operation:
    row: Row
    day: date
    kind: str
    reference: str
    order_id: str
    amount: Grosze


def import_gateway(*, sources: Sequence[Source], by: str, now: datetime, dry_run: bool = False) -> GatewaySummary:
    summary, today = GatewaySummary(dry_run=dry_run), timezone.localdate(now)
    with all_or_nothing(dry_run=dry_run, most_shown=20) as faults:
        operations = []
        for source in sources:
            with faults.noting():
                for row in read_table(source, required=("date", "type", "id", "amount"), optional=("order",)):
                    with faults.noting():
                        operations.append(_read(row, today))
        locks.payments()
        disputed = [one.order_id for one in operations if one.kind == "chargeback"]
        locks.customers(set(OnlinePayment.objects.filter(gateway_id__in=disputed).values_list("customer", flat=True)))
        for one in operations:
            with faults.noting():
                (_check if one.kind in ("payment", "refund") else _book)(one, summary, now)
        pair_payouts(today=today)
        summary.warnings += missing_payouts()
        summary.payouts_awaited = on_the_way().count()
        lines = Entry.objects.filter(payment__statement__account=GATEWAY)
        summary.held = int(lines.aggregate(held=debit_balance(Account.GATEWAY))["held"])
    summary.as_read = encoding_lines(sources)
    return summary


def _read(row: Row, today: date) -> _Operation:
    day, amount, reference = row.date("date"), row.decimal("amount"), row.text("id")
    if not (kind := TYPES.get(" ".join(row.text("type").casefold().split()))):
        raise row.error(f"type {row.text('type')[:60]!r} is none of: {', '.join(TYPES)}")
    if not day or day > today:
        raise row.error("date is blank or in the future")
    if not amount or abs(amount) > _MOST_ZL or amount * 100 % 1:
        raise row.error("amount must be a sum in złoty, to the grosz, and not zero")
    if not 0 < len(reference) <= 64:
        raise row.error("id must have 1 to 64 characters")
    order_id = row.text("order") or (reference if kind == "payment" else "")
    if kind in ("refund", "chargeback") and not order_id:
        raise row.error(f"a {kind} needs its order")
    return _Operation(row, day, kind, reference, order_id, int(abs(amount) * 100))


def _check(one: _Operation, summary: GatewaySummary, now: datetime) -> None:
    if not (order := OnlinePayment.objects.filter(gateway_id=one.order_id).first()):
        summary.warn(f"the order {one.order_id[:64]} was not made by Bilans, so its {one.kind} is not booked.")
        return
    known: OnlinePayment | OnlineRefund | None = order
    if one.kind == "refund":
        known = order.refunds.filter(gateway_id=one.reference).first()
    if known and known.amount != one.amount:
        raise one.row.error(f"{known} is for {figure(known.amount)}, not {figure(one.amount)}")
    if known and known.payment_id:
        summary.known += 1
    else:
        OnlinePayment.objects.filter(pk=order.pk).update(next_poll_at=now)
        summary.warn(f"the {one.kind} {one.reference} is not booked yet; the gateway will be asked about {order}.")


def _book(one: _Operation, summary: GatewaySummary, now: datetime) -> None:
    amount = one.amount if one.kind == "commission_returned" else -one.amount
    if earlier := Payment.objects.filter(fingerprint=fingerprint(one.kind, one.reference)).first():
        if (earlier.amount, earlier.booked_date) != (amount, one.day):
            was = f"{figure(abs(earlier.amount))} on {earlier.booked_date}"
            raise one.row.error(f"the {one.kind} {one.reference} is already booked, as {was}")
        summary.known += 1
        return
    state, customer_id = Payment.State.PAYOUT if one.kind == "payout" else Payment.State.COMMISSION, None
    if one.kind == "chargeback":
        if not (order := OnlinePayment.objects.filter(gateway_id=one.order_id).exclude(payment=None).first()):
            raise one.row.error(f"the order {one.order_id[:64]} is not a booked payment")
        if one.amount > order.amount:
            raise one.row.error(f"{order} was only for {figure(order.amount)}")
        state, customer_id = Payment.State.MATCHED, order.customer_id
    about = {"amount": amount, "state": state, "customer_id": customer_id, "title": f"{GATEWAY}: {one.kind}"}
    post_line(one.kind, one.reference, day=one.day, now=now, is_reversal=one.kind == "chargeback", **about)
    summary.booked += 1
