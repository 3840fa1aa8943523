from decimal import Decimal

import pytest

from billing.care.arrears.interest import cancel_note, charge_interest, waive_interest
from billing.care.arrears.models import InterestRate
from billing.care.arrears.rates import add_shipped_rates
from billing.contracts.models import Customer
from billing.ledger.queries import amount_owed
from foundation.errors import Refused
from tests.integration.billing.care.arrears.debts import day, on, owe, run, sent, statement, switch_on
from tests.payments import pay


def amounts():
    return [note.due for note in sent("interest")]


def test_a_note_comes_once_the_debt_is_paid_and_bears_no_interest_itself(contract):
    owe(contract)
    pay(contract.customer, 23_456, day=day("06-27"))
    assert run("07-10").notes == 0
    pay(contract.customer, 100_001, day=day("07-20"))
    assert (run("07-21").notes, run("07-22").notes) == (1, 0)
    (note,) = sent("interest")
    # (1234.57 × 10 days + 1000.01 × 23 days) × 9.25% ÷ 365 = 8.9575…
    assert (note.due, note.vat, str(note)) == (896, 0, "ODS/2026/000001")
    assert list(note.entries.values_list("debit", "credit", "amount")) == [("receivable", "interest", 896)]
    pay(contract.customer, 896, day=day("12-21"))
    with pytest.raises(Refused, match="has no interest"):
        charge_interest(contract=contract, **on("12-21"))


def test_no_day_is_charged_twice_and_a_correction_gives_interest_back(contract):
    switch_on(least_interest_zl=0)
    owe(contract)
    with pytest.raises(Refused, match="no bank statement"):
        charge_interest(contract=contract, **on("06-30"))
    statement("06-29")
    charge_interest(contract=contract, **on("06-30"))
    with pytest.raises(Refused, match="has no interest"):
        charge_interest(contract=contract, **on("06-30"))
    pay(contract.customer, 123_457, day=day("07-20"))
    run("07-21")
    assert amounts() == [375, 1032 - 375]  # 12 days, then 33 in all.
    owe(contract, -23_456, issued="08-03")
    switch_on(is_on=False)
    assert (run("08-04").notes, run("08-05").notes) == (1, 0)
    assert sum(amounts()) == 836  # On 1000.01.


def test_a_payment_that_the_bank_takes_back_never_stopped_the_interest(contract):
    owe(contract)
    pay(contract.customer, 123_457, day=day("06-17"))
    assert run("06-18").notes == 0
    pay(contract.customer, -123_457, day=day("06-19"))
    pay(contract.customer, 123_457, day=day("07-20"))
    run("07-21")
    assert amounts() == [1032]


def test_small_or_old_interest_gets_no_note_by_itself(contract):
    owe(contract)
    pay(contract.customer, 123_457, day=day("06-18"))
    assert run("06-19").notes == 0
    switch_on(least_interest_zl=Decimal("0.31"), interest_from_date=day("06-18"))
    assert run("06-22").notes == 0
    switch_on(interest_from_date=day("06-17"))
    run("06-23")
    assert amounts() == [31]


def test_a_firms_note_waits_for_the_half_years_rate(contract):
    Customer.objects.update(kind="company")
    owe(contract, issued="12-01")
    pay(contract.customer, 123_457, day=day("2027-01-11"))
    assert run("2027-01-12").stopped == {contract.pk: "There is no interest rate for firms on 2027-01-01."}
    assert amounts() == []
    InterestRate.objects.create(debtor="firm", since_date=day("2027-01-01"), percent=Decimal("13.5"))
    run("2027-01-13")
    assert amounts() == [1246]  # 16 days at 13.75% and 11 at 13.5%.


def test_setup_keeps_a_rate_that_staff_changed(contract):
    InterestRate.objects.filter(since_date=day("03-05")).update(percent=Decimal("9.13"))
    add_shipped_rates()
    assert InterestRate.objects.get(since_date=day("03-05")).percent == Decimal("9.13")


def test_what_is_waived_or_cancelled_is_never_charged_again(contract):
    switch_on(least_interest_zl=0)
    debt = owe(contract)
    with pytest.raises(Refused, match="Give a reason"):
        waive_interest(contract=contract, reason=" ", **on("06-29"))
    waive_interest(contract=contract, reason="Goodwill", **on("06-29"))
    pay(contract.customer, 123_457, day=day("07-20"))
    run("07-21")
    (note,) = sent("interest")
    cancel_note(note=note, reason="Goodwill", **on("07-22"))
    for document, why in ((note, "already cancelled"), (debt, "does not charge interest")):
        with pytest.raises(Refused, match=why):
            cancel_note(note=document, reason="Again", **on("07-22"))
    run("07-23")
    assert (amounts(), amount_owed(customer_id=contract.customer_id)) == ([657, -657], 0)
