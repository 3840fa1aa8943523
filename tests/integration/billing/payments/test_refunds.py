import pytest

from billing.books.audit import audit
from billing.care.adjustments.operations import request_adjustment
from billing.contracts.account_numbers import with_check_digits
from billing.payments.assigning import assign, set_aside
from billing.payments.queries import standing
from billing.payments.readers.statement import Line
from billing.payments.refunds import cancel_refund, make_refund_file, order_refund
from foundation.errors import Refused
from tests.factories import NOW, add_contract, open_book
from tests.payments import PAYER_ACCOUNT, bank, pay

TODAY = NOW.date()
STAFF = {"by": "staff@example.com", "today": TODAY}


@pytest.fixture
def anna(db):
    open_book()
    yield add_contract(1, readings=None).customer
    assert audit() == []


@pytest.fixture
def bartek(anna):
    return add_contract(2, readings=None).customer


def charge(customer, amount):
    details = {"kind": "charge", "amount": amount, "reason": "Duplikat", "key": "1", "by": "staff"}
    request_adjustment(contract=customer.contracts.get(), **details, now=NOW)


def test_a_payment_stays_until_the_refunds_ordered_from_it_are_cancelled(anna, bartek):
    payment = pay(anna, 7319, day=TODAY)
    refund = order_refund(customer=anna, amount=1, **STAFF)
    with pytest.raises(Refused, match=f"Cancel them first: {refund.reference}"):
        assign(payment=payment, customer=bartek, **STAFF)
    make_refund_file(by="staff", now=NOW)
    with pytest.raises(Refused, match="Cancel them first"):
        set_aside(payment=payment, **STAFF)
    cancel_refund(refund=refund, today=TODAY)
    assert assign(payment=payment, customer=bartek, **STAFF).customer == bartek


def test_a_payment_moves_if_the_refund_does_not_need_it_or_came_before_it(anna, bartek):
    spare = pay(anna, 2000, day=TODAY)
    pay(anna, 7319, day=TODAY)
    order_refund(customer=anna, amount=7319, **STAFF)
    assert assign(payment=spare, customer=bartek, **STAFF).customer == bartek
    charge(anna, 1500)
    assert assign(payment=pay(anna, 1500, day=TODAY), customer=bartek, **STAFF).customer == bartek


def test_the_file_leaves_out_a_refund_that_the_balance_no_longer_covers(anna, bartek, admin_client):
    pay(anna, 7319, day=TODAY)
    pay(bartek, 500, day=TODAY)
    first, second, other = (
        order_refund(customer=customer, amount=amount, **STAFF)
        for customer, amount in ((anna, 7000), (anna, 319), (bartek, 500))
    )
    charge(anna, 1)
    page = admin_client.get("/admin/payments/refundfile/add/").text
    assert "Refunds waiting: 2" in page and f"now owes money: {second.reference}" in page
    file = make_refund_file(by="staff", now=NOW)
    assert set(file.refunds.all()) == {first, other} and second.reference not in file.content
    with pytest.raises(Refused, match=second.reference):
        make_refund_file(by="staff", now=NOW)
    pay(anna, 1, day=TODAY)
    assert list(make_refund_file(by="staff", now=NOW).refunds.all()) == [second]


def test_a_strangers_small_transfer_does_not_draw_the_refund(anna):
    pay(anna, 7319, day=TODAY)
    stranger = with_check_digits("114020040000300201355387")
    bank(Line(booked_date=TODAY, amount=1, party_account=stranger, title=f"Nr klienta {anna.number}"))
    with pytest.raises(Refused, match="give the account"):
        order_refund(customer=anna, amount=7320, **STAFF)
    assert order_refund(customer=anna, amount=7319, **STAFF).to_account == PAYER_ACCOUNT


def test_a_refund_that_is_left_out_of_the_file_is_not_asked_of_the_customer(anna):
    pay(anna, 7319, day=TODAY)
    order_refund(customer=anna, amount=7319, **STAFF)
    pay(anna, -7319, day=TODAY)
    assert (standing(anna.pk).open, standing(anna.pk).balance) == ([], 7319)


def test_a_file_names_its_cancelled_refund_and_so_does_the_import_that_shows_it_paid(anna, admin_client):
    pay(anna, 7319, day=TODAY)
    refund = order_refund(customer=anna, amount=7319, **STAFF)
    address = f"/admin/payments/refundfile/{make_refund_file(by='staff', now=NOW).pk}/change/"
    assert "Do not let the bank pay" not in admin_client.get(address).text
    cancel_refund(refund=refund, today=TODAY)
    assert f"Do not let the bank pay {refund.reference}" in admin_client.get(address).text
    summary = bank(Line(booked_date=TODAY, amount=-7319, party_account=PAYER_ACCOUNT, title=refund.reference))
    assert f"paid {refund.reference}, which was cancelled" in str(summary)
