"""Posting the gateway's operations, each once. They gather on one statement a day, of the account `GATEWAY`."""

from datetime import date, datetime
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from billing.contracts import locks
from billing.ledger.models import Account, Entry
from billing.payments import postings
from billing.payments.models import GATEWAY, BankStatement, Payment, Refund
from billing.payments.online.models import OnlinePayment, OnlineRefund
from foundation.clock import Clock


def fingerprint(kind: str, reference: str) -> str:
    return sha256(f"{GATEWAY}|{kind}|{reference}".encode()).hexdigest()[:32]


def post_line(kind: str, reference: str, *, day: date, now: datetime, **fields: Any) -> Payment:
    """Call it under the payments' lock. `kind` is the reason of its entry."""
    about = {"account": GATEWAY, "reference": f"{GATEWAY} {day}", "layout": GATEWAY, "keeps_repeats": True}
    statement, _ = BankStatement.objects.get_or_create(
        digest=f"{GATEWAY} {day}",
        defaults=about | {"first_date": day, "last_date": day, "imported_by": GATEWAY, "imported_at": now},
    )
    payment = Payment.objects.create(
        statement=statement,
        fingerprint=fingerprint(kind, reference),
        booked_date=day,
        bank_reference=reference,
        matched_by=GATEWAY,
        **fields,
    )
    today = timezone.localdate(now)
    Entry.objects.bulk_create(postings.payment_entries(payment, reason=kind, against=Account.GATEWAY, day=today))
    return payment


def orders_to_book() -> QuerySet[OnlinePayment]:
    return OnlinePayment.objects.filter(state=OnlinePayment.State.PAID, payment=None)


def refunds_to_book() -> QuerySet[OnlineRefund]:
    paid = Q(state=OnlineRefund.State.PAID, order__payment__isnull=False)
    failed = Q(state=OnlineRefund.State.FAILED, refund__isnull=False, refund__cancelled_date=None)
    return OnlineRefund.objects.filter(paid | failed, payment=None)


def book_all(*, clock: Clock) -> None:
    for rows, book in ((orders_to_book, _book_order), (refunds_to_book, _book_refund)):
        for pk in list(rows().order_by("pk").values_list("pk", flat=True)):
            with transaction.atomic():
                locks.payments()
                # The clock is read under the lock, so that the entry cannot fall in a month that was just closed.
                book(pk, clock())


def _book_order(pk: int, now: datetime) -> None:
    if order := orders_to_book().filter(pk=pk).first():
        locks.customers([order.customer_id])
        order.payment = post_line(
            "online_payment",
            order.gateway_id,
            day=timezone.localdate(order.started_at),
            now=now,
            amount=order.amount,
            state=Payment.State.MATCHED,
            customer_id=order.customer_id,
            named=order.named,
            title=f"{GATEWAY}: {order.description}",
        )
        order.save(update_fields=["payment"])


def _book_refund(pk: int, now: datetime) -> None:
    if not (one := refunds_to_book().filter(pk=pk).first()):
        return
    locks.customers([one.order.customer_id])
    today, ordered = timezone.localdate(now), Refund.objects.filter(online=one, cancelled_date=None).first()
    if one.state == OnlineRefund.State.PAID:
        # What nobody ordered here, or was given up too soon, is taken from the customer's balance now.
        one.payment = post_line(
            "online_refund",
            one.gateway_id or "",
            day=today,
            now=now,
            amount=-one.amount,
            state=Payment.State.REFUND if ordered else Payment.State.MATCHED,
            customer_id=one.order.customer_id,
            title=f"{GATEWAY}: zwrot, {one.order.description}",
        )
        one.save(update_fields=["payment"])
        Refund.objects.filter(online=one, cancelled_date=None).update(paid_by=one.payment)
    elif ordered:
        ordered.cancelled_date = today
        ordered.save(update_fields=["cancelled_date"])
        postings.refund_entry(ordered, day=today, undo=True).save()
