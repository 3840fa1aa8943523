"""The ledger entries that payments and refunds stand for."""

from datetime import date

from billing.contracts import locks
from billing.ledger.models import Account, Entry
from billing.payments.models import Payment, Refund

HELD_ON = {
    Payment.State.UNMATCHED.value: Account.SUSPENSE,
    Payment.State.MATCHED.value: Account.RECEIVABLE,
    Payment.State.REFUND.value: Account.REFUNDS,
    Payment.State.PAYOUT.value: Account.GATEWAY_PAYOUTS,
    Payment.State.COMMISSION.value: Account.GATEWAY_FEES,
    # Against the bank itself, so that what is not a customer's leaves no trace in the balances.
    Payment.State.OTHER.value: Account.BANK,
}


def lock() -> None:
    """Until the transaction ends, nobody else imports, moves a payment or touches a refund."""
    locks.payments()


def payment_entries(payment: Payment, *, reason: str, against: Account, day: date, undo: bool = False) -> list[Entry]:
    """Brings a payment from `against` to the account of its state, or with `undo` takes it back there."""
    held_on = HELD_ON[payment.state]
    if held_on == against:
        return []
    debit, credit = (against, held_on) if (payment.amount > 0) != undo else (held_on, against)
    return [
        Entry(
            payment_id=payment.pk,
            customer_id=payment.customer_id,
            posted_date=day,
            reason=reason,
            debit=debit,
            credit=credit,
            amount=abs(payment.amount),
            unit=Entry.Unit.GROSZ,
        )
    ]


def arrival_entries(payment: Payment, *, day: date) -> list[Entry]:
    reason = "refund_paid" if payment.state == Payment.State.REFUND else "payment"
    return payment_entries(payment, reason="reversal" if payment.is_reversal else reason, against=Account.BANK, day=day)


def refund_entry(refund: Refund, *, day: date, undo: bool = False) -> Entry:
    debit, credit = (Account.REFUNDS, Account.RECEIVABLE) if undo else (Account.RECEIVABLE, Account.REFUNDS)
    return Entry(
        refund=refund,
        customer_id=refund.customer_id,
        posted_date=day,
        reason="refund_cancelled" if undo else "refund_ordered",
        debit=debit,
        credit=credit,
        amount=refund.amount,
        unit=Entry.Unit.GROSZ,
    )
