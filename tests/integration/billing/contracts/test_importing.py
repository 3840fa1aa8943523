from datetime import date

import pytest

from billing.contracts.importing import import_contracts
from billing.contracts.models import Contract, Customer
from foundation.errors import Refused
from tests.factories import contract_row, open_book, ppe, table


@pytest.fixture(autouse=True)
def book(db):
    open_book()


def load(*rows, **options):
    return import_contracts(source=table(rows), **options)


def test_importing_twice_changes_nothing():
    rows = contract_row(1, group="G11", opening_storage_kwh="120.5", term_months="12"), contract_row(2, pv_kwp="7.25")
    assert (load(*rows).new, load(*rows).unchanged) == (2, 2)
    assert (Contract.objects.count(), Contract.history.count()) == (2, 2)


def test_one_customer_may_have_several_points():
    load(
        contract_row(1),
        contract_row(1, ppe=ppe(2), address="ul. Letnia 2"),
        contract_row(3, email="klient1@example.com"),
    )
    assert [customer.contracts.count() for customer in Customer.objects.order_by("pk")] == [2, 1]


def test_a_row_that_differs_is_refused_unless_it_is_an_update():
    load(contract_row(1))
    with pytest.raises(Refused, match=r"row 3: .*another end_date; use --update"):
        load(contract_row(2), contract_row(1, end="2026-04-20"))
    assert Contract.objects.count() == 1
    successor = contract_row(2, ppe=ppe(1), start="2026-04-21")
    assert load(successor, contract_row(1, end="2026-04-20"), update=True).updated == 1
    assert list(Contract.objects.order_by("pk").values_list("end_date", flat=True)) == [date(2026, 4, 20), None]


def test_a_point_cannot_be_supplied_twice():
    load(contract_row(1))
    with pytest.raises(Refused, match="already has a contract from 2026-03-01"):
        load(contract_row(2, ppe=ppe(1), start="2026-05-01"))


def test_a_dry_run_stores_nothing():
    assert load(contract_row(1), dry_run=True).new == 1
    assert not Customer.objects.exists()
