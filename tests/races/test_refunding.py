import pytest
from django.db import transaction

from billing.care.adjustments.operations import request_adjustment
from billing.payments.assigning import set_aside
from billing.payments.refunds import MoreThanOverpaid, make_refund_file, order_refund
from foundation.errors import Refused
from tests.factories import NOW, add_contract
from tests.payments import pay
from tests.races.rival import Rival

STAFF = {"by": "anna", "today": NOW.date()}


@pytest.fixture
def contract():
    return add_contract(readings=None)


@pytest.fixture(autouse=True)
def payment(db, contract):
    return pay(contract.customer, 7319, day=NOW.date())


def refund(contract):
    return order_refund(customer=contract.customer, amount=7319, **STAFF)


def charge(contract):
    request_adjustment(contract=contract, kind="charge", amount=1, reason="Duplikat", key="1", by="anna", now=NOW)


@pytest.mark.parametrize("first", [charge, refund])
def test_a_refund_waits_for_whatever_is_using_the_overpayment(contract, first):
    with transaction.atomic():
        first(contract)
        rival = Rival(lambda: refund(contract))
    assert rival.waits
    with pytest.raises(MoreThanOverpaid):
        rival.result()


def test_the_file_waits_for_a_charge_that_is_being_posted(contract):
    refund(contract)
    with transaction.atomic():
        charge(contract)
        rival = Rival(lambda: make_refund_file(by="anna", now=NOW))
    with pytest.raises(Refused, match="now owes"):
        rival.result()


def test_a_payment_is_not_moved_from_under_a_refund_that_is_being_ordered(contract, payment):
    with transaction.atomic():
        refund(contract)
        rival = Rival(lambda: set_aside(payment=payment, **STAFF))
    with pytest.raises(Refused, match="Cancel them first"):
        rival.result()
