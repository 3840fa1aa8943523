"""Transfers that were posted twice: finding them, and taking the copy back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Count

from billing.contracts import locks
from billing.payments import assigning
from billing.payments.identity.kinds import surplus
from billing.payments.models import Payment
from billing.payments.repeats import Transfers, transfers_on
from foundation.errors import Refused

Copy = tuple[Payment, Payment]
"""The copy, and the payment that stays."""


def copies() -> Iterator[Copy]:
    """In the whole book. Only a day whose payments came from several statements can have one."""
    days = Payment.objects.values_list("statement__account", "booked_date").annotate(
        n=Count("statement", distinct=True)
    )
    for account, day, _ in days.filter(n__gt=1).order_by("booked_date"):
        for transfers in transfers_on(account, [day]):
            yield from _copies(transfers)


def original_of(payment: Payment) -> Payment | None:
    """If this is a copy."""
    found = transfers_on(payment.statement.account, [payment.booked_date])
    return next((original for one in found for copy, original in _copies(one) if copy == payment), None)


def _copies(transfers: Transfers) -> Iterator[Copy]:
    counted = [one for one in transfers.payments if one.state != Payment.State.OTHER]
    if (extra := len(counted) - transfers.tally.most) <= 0:
        return
    undone = set(Payment.objects.filter(reverses__in=counted).values_list("reverses", flat=True))
    # What has an owner, pays a refund or is tied to a reversal is the one to keep.
    counted.sort(
        key=lambda one: (one.state != "refund", not (one.reverses_id or one.pk in undone), not one.customer_id)
    )
    shown = defaultdict(list)
    for line in transfers.tally.lines:
        shown[line.statement_id].append(line)
    fullest = max(shown.values(), key=len)
    for copy in surplus(counted, fullest)[-extra:]:
        kept = [one for one in counted if one != copy]
        others = surplus(kept, [copy])
        yield copy, next(one for one in kept if one not in others)


@transaction.atomic
def reverse_copy(*, payment: Payment, by: str, today: date) -> Payment:
    """New entries undo the copy's. The line and its first entries stay."""
    locks.payments()
    payment = Payment.objects.get(pk=payment.pk)
    if not (original := original_of(payment)):
        raise Refused("The statements do not show this payment to be posted twice, or it is already reversed.")
    # A reversal by the bank is a line of its own, and must not leave with the copy.
    Payment.objects.filter(reverses=payment).update(reverses=None)
    Payment.objects.filter(pk=payment.pk).update(copy_of=original, reverses=None)
    return assigning.set_aside(payment=payment, by=by, today=today)
