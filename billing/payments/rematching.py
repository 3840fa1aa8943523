"""Payments whose collective identifiers KSeF has just decoded."""

from collections.abc import Collection
from copy import copy
from datetime import date

from billing.payments import ksef_numbers
from billing.payments.assigning import assign
from billing.payments.matching import AWAITS_KSEF, documents_cited, match
from billing.payments.models import Payment


def rematch(decoded: Collection[str], *, today: date) -> None:
    """Call it under the payments' lock. A payment that staff placed meanwhile stays, and now names its invoices."""

    def citing(**conditions: object) -> list[Payment]:
        payments = Payment.objects.filter(**conditions).order_by("pk")
        return [one for one in payments if set(decoded).intersection(ksef_numbers.identifiers_in(one.title))]

    holders = {holder for found in ksef_numbers.invoices_cited(list(decoded)) for holder in found.values()}
    placed = citing(state=Payment.State.MATCHED, customer__in=holders)
    for payment, cited in zip(placed, documents_cited(placed), strict=True):
        payment.named = [pk for pk, holder in cited.items() if holder == payment.customer_id]
    Payment.objects.bulk_update(placed, ["named"])

    waiting = citing(state=Payment.State.UNMATCHED, matched_by=AWAITS_KSEF)
    match(trials := [copy(payment) for payment in waiting])
    for payment, trial in zip(waiting, trials, strict=True):
        # A reversal may have moved already, with the payment that it undoes.
        row = Payment.objects.filter(pk=payment.pk, state=Payment.State.UNMATCHED)
        if row.update(matched_by=trial.matched_by) and trial.customer:
            assign(payment=payment, customer=trial.customer, by=trial.matched_by, today=today)
