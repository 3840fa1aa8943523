import pytest

from billing.books.audit import audit
from billing.invoices.content import Letter
from billing.ledger.queries import amount_owed
from billing.letters.operations import issue_debit_note, issue_letter
from billing.lifecycle import fees, leaving, queries, supply
from billing.lifecycle.amendments.terms import change_terms
from billing.lifecycle.steps import NotAllowed
from foundation.errors import Refused
from foundation.text import Text
from tests import factories
from tests.integration.billing.lifecycle.steps import day, on, sent, signed, store_index, supplied

LETTER = Letter(Text("Próba", "Sample"), ())


def notice(contract, text, **options):
    return leaving.give_notice(contract=contract, notice_date=day(text), **options, **on(text))


def charge(contract, text):
    amount = fees.quote_for(contract, queries.ending_of(contract)).amount
    return fees.charge_exit_fee(contract=contract, amount=amount, **on(text))


@pytest.mark.parametrize(
    ("given", "last", "fee"),
    [
        ("03-31", "04-30", "open"),
        ("04-01", "05-31", "open"),
        ("12-31", "2027-01-31", "open"),
        ("2027-01-01", "2027-02-28", "none"),
    ],
)
def test_notice_runs_a_month_to_a_months_end(given, last, fee):
    contract = supplied(readings=False)
    assert (notice(contract, given).fee, contract.end_date) == (fee, day(last))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"last_day": day("02-28")}, "before supply started"),
        ({"cause": "impossible"}, "Give the last day"),
        ({"cause": "seller_notice"}, "Give the reason"),
        ({"cause": "withdrawal"}, "cannot be given"),
    ],
)
def test_a_bad_notice_changes_nothing(options, cause):
    contract = supplied(readings=False)
    with pytest.raises(Refused, match=cause):
        notice(contract, "04-10", **options)
    contract.refresh_from_db()
    assert (contract.state, contract.end_date, queries.ending_of(contract)) == ("supplying", None, None)


def test_the_last_day_to_refuse_continuation():
    contract = supplied(readings=False)
    with pytest.raises(NotAllowed, match="until 2027-01-31"):
        leaving.refuse_continuation(contract=contract, notice_date=day("2027-02-01"), **on("2027-02-02"))
    ending = leaving.refuse_continuation(contract=contract, notice_date=day("2027-01-31"), **on("2027-02-02"))
    assert (contract.end_date, ending.fee) == (day("2027-02-28"), "none")


def test_taking_a_notice_back_cancels_its_note():
    contract = supplied(readings=False)
    notice(contract, "04-10")
    note = charge(contract, "04-11")
    assert note.due_date == day("04-27")
    with pytest.raises(NotAllowed, match="already decided"):
        charge(contract, "04-11")
    with pytest.raises(NotAllowed, match="Supply ended on 2026-05-31"):
        leaving.take_back_notice(contract=contract, **on("06-01"))
    leaving.take_back_notice(contract=contract, **on("05-31"))
    assert (contract.state, contract.end_date) == ("supplying", None)
    assert amount_owed(customer_id=contract.customer_id) == 0
    notice(contract, "06-10")
    charge(contract, "06-10")
    assert [one.due for one in sent(contract, "exit_fee")] == [note.due, -note.due, note.due // 9 * 7]
    assert audit() == []


def test_only_the_fee_that_was_shown_is_charged():
    contract = supplied(readings=False)
    notice(contract, "04-10")
    with pytest.raises(Refused, match=r"not 0\.01 zł"):
        fees.charge_exit_fee(contract=contract, amount=1, **on("04-11"))


def test_a_direct_loss_needs_its_reason_and_can_be_waived_later():
    contract = supplied("dynamic-1to1", readings=False)
    notice(contract, "04-10")
    with pytest.raises(Refused, match="Give the reason"):
        fees.charge_exit_fee(contract=contract, amount=7713, **on("04-11"))
    note = fees.charge_exit_fee(contract=contract, amount=7713, reason="Strata {na} odsprzedaży", **on("04-11"))
    assert note.content.letter.blocks[-1].text.pl == "Strata {na} odsprzedaży"
    fees.waive_exit_fee(contract=contract, reason="Complaint upheld", **on("04-12"))
    assert [one.due for one in sent(contract, "exit_fee")] == [7713, -7713]


def test_a_spot_fee_waits_for_its_fee_day_and_its_index():
    contract = supplied("spot-business", readings=False)
    notice(contract, "04-10", cause="impossible", last_day=day("04-09"))
    assert contract.state == "ended"
    with pytest.raises(fees.FeeUnknown, match="tgeozea"):
        fees.charge_exit_fee(contract=contract, amount=1, **on("05-10"))
    store_index("tgeozea", "2026-05-07", "31.07", "05-07")
    with pytest.raises(NotAllowed, match="fee day, 2026-05-10"):
        charge(contract, "05-09")
    assert charge(contract, "05-10").due > 0


def test_a_spot_fee_with_no_plan_takes_the_use_from_the_bills():
    store_index("tgeozea", "2026-05-07", "31.07", "05-07")
    contract = supplied("spot-business", planned_monthly_kwh=None)
    (invoice,) = factories.bill(day("03-31"))
    quote = fees.quote_for(contract, notice(contract, "04-10"))
    assert f"{invoice.content.statement.import_wh / 1000:.3f} kWh a month (the mean so far)" in quote.working[1].en


def test_leaving_before_supply_costs_the_whole_guarantee():
    contract = signed()
    notice(contract, "02-20")
    assert contract.state == "withdrawn"
    assert "12 ×" in str(charge(contract, "02-20").content.letter)


def test_nothing_is_recovered_twice_after_an_equalisation_fee():
    plain, bundled = supplied(readings=False), supplied(number=2, readings=False)
    change_terms(contract=bundled, since=day("03-01"), changes={"bundled": True}, reason="Phone", **on("03-02"))
    unbundled_fee, ending = fees.quote_for(plain, notice(plain, "04-10")).amount, notice(bundled, "04-10")
    assert fees.quote_for(bundled, ending).amount > unbundled_fee
    options = {"topic": "equalisation_fee", "key": "k", "letter": LETTER, "amount": 1733, "due_days": 14}
    issue_debit_note(contract=bundled, **options, now=on("04-05")["now"])
    assert fees.quote_for(bundled, ending).amount == unbundled_fee


def changed_price(kind, occasion):
    contract = supplied("spot-business", kind=kind, readings=False)
    key = f"price_change/{occasion}/0.007"
    issue_letter(contract=contract, topic="price_change", key=key, letter=LETTER, now=on("04-01")["now"])
    return contract


@pytest.mark.parametrize(
    ("kind", "given", "received", "frozen", "fee"),
    [
        ("sole_trader", "04-15", None, day("04-30"), "none"),
        ("sole_trader", "04-16", None, None, "none"),
        ("sole_trader", "04-21", day("04-07"), day("04-30"), "none"),
        ("sole_trader", "04-22", day("04-07"), None, "none"),
        ("company", "04-15", None, None, "open"),
    ],
)
def test_a_sole_trader_who_answers_a_change_in_time_keeps_the_old_price(kind, given, received, frozen, fee):
    contract = changed_price(kind, "excise/2026-05-01")
    assert notice(contract, given, change_received_date=received).fee == fee
    assert queries.terms_on(contract, day("05-31")).excise_frozen_date == frozen
    leaving.take_back_notice(contract=contract, **on("04-25"))
    assert queries.terms_on(contract, day("05-31")).excise_frozen_date is None


def test_the_green_correction_goes_with_the_notice_and_returns_without_it():
    contract = changed_price("sole_trader", "green/2026")
    changes = {"green_correction_year": 2026}
    change_terms(contract=contract, since=day("04-01"), changes=changes, reason="G", **on("04-01"))
    notice(contract, "04-15")
    assert queries.terms_on(contract, day("04-01")).green_correction_year is None
    leaving.take_back_notice(contract=contract, **on("04-25"))
    assert queries.terms_on(contract, day("04-01")).green_correction_year == 2026


def test_correcting_the_last_day_reopens_the_fee_and_corrects_the_bills():
    contract = supplied()
    notice(contract, "04-10")
    charge(contract, "04-10")
    factories.bill()
    dates = {"contract": contract, "signed_date": contract.signed_date, "start_date": contract.start_date}
    with pytest.raises(Refused, match="taking the notice back"):
        supply.correct_dates(**dates, end_date=None, reason="Typo", **on("06-04"))
    supply.correct_dates(**dates, end_date=day("05-13"), reason="Typo", **on("06-04"))
    assert (contract.state, queries.ending_of(contract).fee) == ("ended", "open")
    assert sum(one.due for one in sent(contract, "exit_fee")) == 0
    assert [one.kind for one in factories.bill()] == ["correction", "invoice"]
