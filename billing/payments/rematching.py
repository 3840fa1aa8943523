"""Payments that quote a KSeF number or a collective identifier which has only now become known."""

from collections.abc import Collection
from copy import copy
from datetime import date

from django.db import transaction

from billing.contracts import locks
from billing.delivery.ksef.models import Submission
from billing.delivery.ksef_operations import record_number
from billing.payments import ksef_numbers
from billing.payments.assigning import assign
from billing.payments.matching import documents_cited, match
from billing.payments.models import Payment


@transaction.atomic
def enter_number(*, submission: Submission, number: str, today: date) -> Submission:
    """Records the number that another program got, and settles the payments that came before it."""
    locks.payments()
    locks.customers([submission.document.customer_id])
    submission = record_number(document_id=submission.pk, number=number)
    rematch(ksef_numbers.quoted(submission.number), today=today)
    return submission


def rematch(known: Collection[str], *, today: date) -> None:
    """Call it under the payments' lock. A payment that staff placed meanwhile stays, and now names its invoices."""

    def citing(**conditions: object) -> list[Payment]:
        payments = Payment.objects.filter(**conditions).order_by("pk")
        return [one for one in payments if set(known).intersection(ksef_numbers.quoted(one.title))]

    holders = {holder for found in ksef_numbers.invoices_cited(list(known)) for holder in found.values()}
    placed = citing(state=Payment.State.MATCHED, customer__in=holders)
    for payment, cited in zip(placed, documents_cited(placed), strict=True):
        payment.named = [pk for pk, holder in cited.items() if holder == payment.customer_id]
    Payment.objects.bulk_update(placed, ["named"])

    waiting = [one for one in citing(state=Payment.State.UNMATCHED) if one.amount > 0 or one.is_reversal]
    match(trials := [copy(payment) for payment in waiting])
    for payment, trial in zip(waiting, trials, strict=True):
        # A reversal may have moved already, with the payment that it undoes.
        row = Payment.objects.filter(pk=payment.pk, state=Payment.State.UNMATCHED)
        if row.update(matched_by=trial.matched_by) and trial.customer:
            assign(payment=payment, customer=trial.customer, by=trial.matched_by, today=today)
