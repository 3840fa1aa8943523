"""What the gateway confirmed is what was booked."""

from collections.abc import Iterator

from django.db.models import F

from billing.payments.models import GATEWAY, Payment, Payout
from billing.payments.online.models import OnlinePayment, OnlineRefund
from billing.payments.payouts import missing_payouts


def audit_online_payments() -> Iterator[str]:
    booked = OnlinePayment.objects.exclude(payment=None)
    for order in booked.exclude(state="paid", payment__amount=F("amount"), payment__customer=F("customer")):
        yield f"{order}: what was booked is not what the gateway confirmed"
    for refund in OnlineRefund.objects.exclude(payment=None).exclude(state="paid", payment__amount=-F("amount")):
        yield f"{refund}: what was booked is not what the gateway confirmed"
    for payment in Payment.objects.filter(statement__account=GATEWAY, state="matched", amount__gt=0, online=None):
        yield f"{payment}: no order at the gateway stands behind it"
    for payout in Payout.objects.exclude(received__state="payout", received__amount=-F("sent__amount")):
        yield f"{payout}: the bank's line does not match the gateway's"
    yield from missing_payouts()
