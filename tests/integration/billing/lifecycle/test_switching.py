import pytest

from billing.books.audit import audit
from billing.lifecycle import fees, leaving
from billing.lifecycle.switching import switch_offer
from foundation.errors import Refused
from tests.integration.billing.lifecycle.steps import applied, day, kinds, on, sent, signed, store_index, supplied


def switch(contract, since="06-01", offer="standard", **options):
    return switch_offer(contract=contract, offer=offer, since=day(since), reason="Asked", **options, **on("05-20"))


def test_a_guarantee_costs_as_much_to_switch_from_as_to_leave():
    contract = supplied(readings=False)
    on_leaving = fees.quote_exit_fee(contract=contract, cause="notice", notice_date=day("04-10"), last_day=day("05-31"))
    with pytest.raises(Refused, match=r"Charge or waive.*: 9; 9 ×"):
        switch(contract)
    assert contract.terms.count() == 1
    switch(contract, exit_fee="charge")
    (note,) = sent(contract, "exit_fee")
    assert note.due == on_leaving.amount > 0
    assert leaving.give_notice(contract=contract, notice_date=day("06-10"), **on("06-10")).fee == "none"
    assert audit() == []


def test_a_spot_fee_is_fixed_on_the_day_of_the_change():
    contract = supplied("spot-business", readings=False)
    with pytest.raises(Refused, match="No tgeozea"):
        switch(contract, exit_fee="charge")
    store_index("tgeozea", "2026-05-19", "31.37", "05-19")
    store_index("tgeozea", "2026-05-21", "99", "05-21")
    switch(contract, exit_fee="charge")
    # 1.37 MWh × (87.13 − 9% × 26.37 − 1.49 − white): 109.97 in seven months of 2026, and 109.76 in two of 2027.
    assert sent(contract, "exit_fee")[0].due == 7 * 10997 + 2 * 10976
    assert "marża Kt − obowiązek OZE" in str(sent(contract, "exit_fee")[0].content.letter)


def test_a_fee_that_cannot_be_worked_out_can_still_be_waived():
    contract = supplied("spot-business", readings=False)
    switch(contract, exit_fee="waive")
    assert (kinds(contract)[-1], sent(contract, "exit_fee"), contract.terms.count()) == ("fee_waived", [], 2)


def test_a_direct_loss_needs_its_amount_and_reason():
    contract = supplied("dynamic-1to1", readings=False)
    options = {"offer": "balance-1to1-36", "exit_fee": "charge"}
    for wrong, cause in (({}, "Enter it"), ({"loss": 12345}, "reason"), ({"loss": 0, "loss_reason": "x"}, "Waive")):
        with pytest.raises(Refused, match=cause):
            switch(contract, **options, **wrong)
    switch(contract, **options, loss=12345, loss_reason="Koszt odsprzedaży energii {2026}.")
    assert sent(contract, "exit_fee")[0].due == 12345


def test_the_fee_is_owed_from_signing_until_the_term_ends():
    with pytest.raises(Refused, match=r": 12; 12 ×"):
        switch(signed(), since="03-01")
    assert "no exit fee" in str(switch(applied(number=2), since="03-01"))
    assert "no exit fee" in str(switch(supplied(number=3, readings=False), since="2027-03-01"))


def test_a_term_is_not_charged_for_twice():
    contract = supplied(readings=False)
    leaving.give_notice(contract=contract, notice_date=day("05-10"), **on("05-10"))
    with pytest.raises(Refused, match="Take that back first"):
        switch(contract, exit_fee="charge")
