from django.db import transaction

from billing.books.audit import audit
from billing.invoices.queries import documents
from billing.settlement import operations
from tests.accounts import MARCH_END, MAY, plain_contract
from tests.factories import NOW
from tests.payments import pay
from tests.races.rival import Rival


def test_two_workers_with_one_customers_contracts_use_the_overpayment_once(monkeypatch):
    monkeypatch.setattr(operations, "BATCH_SIZE", 1)
    customer = plain_contract(1).customer
    plain_contract(2)
    pay(customer, 30_001, day=MAY)
    run = operations.create_run(through=MARCH_END, deliver=False, by="anna", now=NOW)
    with transaction.atomic():
        operations.settle_batch(run=run, now=NOW)
        rival = Rival(lambda: operations.settle_batch(run=run, now=NOW))
    assert rival.waits and rival.result() == 1
    first, second = documents().order_by("number__sequence")
    assert (first.prepaid, second.prepaid) == (first.due, 30_001 - first.due)
    assert audit() == []
