"""Saving new documents with their ledger entries, each with the customer's account frozen in it."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from billing.invoices.content import AccountAtIssue
from billing.invoices.kinds import KINDS
from billing.invoices.models import Document
from billing.ledger.models import Entry
from billing.ledger.postings import Movement, receivable
from billing.ledger.queries import amounts_owed
from tariffs.engine.units import Grosze


def post_documents(postings: Sequence[tuple[Document, dict[Movement, int]]], posted_date: date) -> None:
    """Takes unsaved documents in the order in which they will be numbered. The caller holds their customers' locks."""
    own = [(one, moved) for one, moved in postings if not KINDS[one.kind].is_taken_over]
    _freeze_accounts([(one, receivable(moved)) for one, moved in own if one.due or KINDS[one.kind].has_period])
    Document.objects.bulk_create(document for document, _ in postings)
    Entry.objects.bulk_create(
        Entry(
            document_id=one.pk,
            customer_id=one.customer_id,
            contract_id=one.contract_id,
            posted_date=posted_date,
            amount=amount,
            **movement._asdict(),
        )
        for one, moved in postings
        for movement, amount in moved.items()
    )


def _freeze_accounts(charges: Sequence[tuple[Document, Grosze]]) -> None:
    balances = Counter(amounts_owed({document.customer_id for document, _ in charges}))
    # What is in the customer's favour counts at once, wherever it stands among the documents issued with it.
    for document, charge in charges:
        balances[document.customer_id] += min(charge, 0)
    for document, charge in charges:
        before, debt = balances[document.customer_id], max(charge, 0)
        balances[document.customer_id] += debt
        document.prepaid = min(max(-before, 0), debt)
        account = AccountAtIssue(
            payout=document.due - charge,
            prepaid=document.prepaid,
            to_pay=debt - document.prepaid,
            earlier_debt=max(before, 0),
            overpaid=max(-before - debt, 0),
        )
        document.amend(account=account)
