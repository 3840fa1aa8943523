from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import Q

from billing.ledger.models import Account, Entry
from billing.ledger.queries import debit_balance
from billing.payments.allocation import Credit, Debt, Standing, allocate
from billing.payments.models import Payment


def standings(customer_ids: Collection[int], *, posted_by: date = date.max) -> dict[int, Standing]:
    """Each customer's debts and what has covered them, from the ledger as it stood at the end of a day."""
    entries = Entry.objects.filter(
        Q(debit=Account.RECEIVABLE) | Q(credit=Account.RECEIVABLE),
        customer__in=customer_ids,
        posted_date__lte=posted_by,
    )
    owed = debit_balance(Account.RECEIVABLE)
    debts: dict[int, list[Debt]] = defaultdict(list)
    credits: dict[int, list[Credit]] = defaultdict(list)

    columns = ("number__text", "kind", "contract", "settlement", "topic", "issue_date", "due_date")
    documents = entries.exclude(document=None).values_list("customer", "document", *(f"document__{c}" for c in columns))
    for customer, pk, number, kind, contract, settlement, topic, day, due_date, amount in documents.annotate(
        owed=owed
    ).order_by("document"):
        chain = settlement or (contract, topic)
        if amount > 0:
            debts[customer].append(
                Debt(
                    document_id=pk,
                    number=number,
                    kind=kind,
                    contract_id=contract,
                    chain=chain,
                    day=day,
                    due_date=due_date,
                    amount=amount,
                )
            )
        elif amount:
            credits[customer].append(Credit(day=day, amount=-amount, chain=chain))

    paid = list(
        entries.exclude(payment=None).values_list("customer", "payment").annotate(owed=owed).order_by("payment")
    )
    payments = Payment.objects.only("booked_date", "named", "reverses").in_bulk([pk for _, pk, _ in paid])
    undone = {(customer, payments[pk].reverses_id) for customer, pk, amount in paid if amount}
    present = {(customer, pk) for customer, pk, amount in paid if amount}
    for customer, pk, amount in paid:
        payment = payments[pk]
        # A payment that the bank took back settled nothing, so neither it nor its reversal counts.
        if not amount or (customer, pk) in undone or (customer, payment.reverses_id) in present:
            continue
        if amount < 0:
            credits[customer].append(Credit(day=payment.booked_date, amount=-amount, named=tuple(payment.named)))
        else:
            debts[customer].append(
                Debt(
                    document_id=None,
                    kind="reversal",
                    day=payment.booked_date,
                    due_date=payment.booked_date,
                    amount=amount,
                )
            )

    refunded = (
        entries.exclude(refund=None).values_list("customer", "refund", "refund__ordered_date").annotate(owed=owed)
    )
    for customer, _, day, amount in refunded.order_by("refund"):
        if amount:
            debts[customer].append(Debt(document_id=None, kind="refund", day=day, due_date=day, amount=amount))
    return {pk: allocate(debts[pk], credits[pk]) for pk in customer_ids}


def standing(customer_id: int) -> Standing:
    return standings([customer_id])[customer_id]
