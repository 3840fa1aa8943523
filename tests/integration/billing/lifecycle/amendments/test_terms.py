from decimal import Decimal

import pytest

from billing.contracts.models import Contract
from billing.lifecycle.amendments import supply
from billing.lifecycle.amendments.charges import pass_on_operator_fee, request_extra_settlement
from billing.lifecycle.amendments.consents import record_consent
from billing.lifecycle.amendments.green import apply_green_correction
from billing.lifecycle.amendments.offers import change_offer
from billing.lifecycle.amendments.terms import change_terms
from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata.operations import import_indices
from tests.factories import NOW, add_contract, bill
from tests.integration.billing.lifecycle.amendments.helpers import (
    WHO,
    WHY,
    bundle,
    d,
    nets,
    on,
    spot,
    statements,
    timeline,
)


def test_a_change_reaches_later_rows_until_one_changed_that_field_itself():
    contract = add_contract(readings=None)
    change_terms(contract=contract, since=d(5, 1), changes={"phases": 1}, **WHY)
    change_terms(contract=contract, since=d(7, 1), changes={"pv_kwp": "9.9"}, **WHY)
    change_terms(contract=contract, since=d(4, 11), changes={"pv_kwp": Decimal("7.25"), "delivery": "paper"}, **WHY)
    assert [str(kwp) for _, kwp in timeline(contract, "pv_kwp")] == ["6.5", "7.25", "7.25", "9.9"]
    assert [way for _, way in timeline(contract, "delivery")] == ["email", "paper", "paper", "paper"]
    last = contract.amendments.last()
    assert (last.made_by, last.reason, last.made_at) == ("clerk", "Asked by phone", NOW)
    assert last.changes == {"pv_kwp": ["6.5", "7.25"], "delivery": ["email", "paper"]}
    assert not change_terms(contract=contract, since=d(4, 20), changes={"delivery": "paper"}, **WHY).changed
    assert (contract.terms.count(), contract.amendments.count()) == (4, 3)


@pytest.mark.parametrize(
    ("since", "changes", "cause"),
    [
        (d(2, 1, 2025), {"phases": 1}, "before the contract"),
        (d(9, 1), {"phases": 1}, "ends on 2026-08-31"),
        (d(4, 1), {"phases": 2}, "not a valid choice"),
        (d(4, 1), {"colour": 2}, "not one of a contract's terms"),
        (d(4, 1), {"pv_kwp": "-1"}, "greater than or equal to 0"),
        (d(4, 1), {"pv_kwp": "NaN"}, "not an exact number"),
        (d(4, 1), {"pv_kwp": 7.1}, "not an exact number"),
        (d(4, 1), {"pv_kwp": None}, "cannot be empty"),
        (d(4, 1), {"pv_kwp": "7.1234"}, "more than 3 decimal places"),
        (d(4, 1), {"group": "G13"}, "not G13"),
        (d(4, 1), {"packs": "100"}, "has no packs"),
        (d(4, 1), {"delivery": "email"}, "email address"),
    ],
)
def test_a_bad_change_is_refused_and_writes_nothing(since, changes, cause):
    contract = add_contract(readings=None, end="2026-08-31", email="", delivery="paper")
    with pytest.raises(Refused, match=cause):
        change_terms(contract=contract, since=since, changes=changes, **WHY)
    assert (contract.terms.count(), contract.amendments.count()) == (1, 0)


def test_a_withdrawn_contract_cannot_change():
    contract = add_contract(readings=None)
    Contract.objects.update(state="withdrawn")
    with pytest.raises(Refused, match="withdrawn"):
        change_terms(contract=contract, since=d(4, 1), changes={"phases": 1}, **WHY)


def test_a_later_change_leaves_bills_alone_and_a_back_dated_one_names_those_it_corrects():
    contract = add_contract()
    bill()
    assert supply.change_installation(contract=contract, changes={"phases": 1}, since=d(6, 1), **WHY).corrects == ()
    assert bill() == []
    outcome = supply.change_delivery(contract=contract, delivery="paper", since=d(4, 17), **WHY)
    assert "2026-04-01 to 2026-04-30; 2026-05-01 to 2026-05-31" in str(outcome)
    corrections = bill()
    assert tuple(one.settlement.period for one in corrections) == outcome.corrects
    assert [one.net for one in corrections] == [1625, 1625]


def test_a_change_of_group_ends_a_period_and_keeps_storage():
    contract = add_contract()
    supply.change_group(contract=contract, group="G11", since=d(4, 17), **WHY)
    _, before, after, _ = statements(bill())
    assert (before.group, before.period.last, after.group) == ("G12w", d(4, 16), "G11")
    assert after.storage.total.opening == before.closing.stored_wh


def test_after_its_term_a_contract_may_take_a_group_of_the_price_list():
    contract = add_contract(term_months="1", pv_kwp="0", operator="tauron", group="G11")
    supply.change_group(contract=contract, group="G13", since=d(5, 1), **WHY)
    assert [(one.offer, one.group) for one in statements(bill())][1:] == [("standard", "G11"), ("standard", "G13")]
    with pytest.raises(Refused, match="contracted power"):
        supply.change_group(contract=contract, group="C11", since=d(6, 1), **WHY)
    assert contract.terms.count() == 2


def test_a_cycle_changes_with_a_month_and_as_the_offer_allows():
    contract = add_contract(cycle_months="2")
    with pytest.raises(Refused, match="first day of a month"):
        supply.change_cycle(contract=contract, months=1, since=d(4, 2), **WHY)
    supply.change_cycle(contract=contract, months=1, since=d(5, 1), **WHY)
    assert [one.period.last for one in statements(bill())] == [d(4, 30), d(5, 31)]
    with pytest.raises(Refused, match="1 months only"):
        supply.change_cycle(contract=spot(2, readings=None), months=2, since=d(5, 1), **WHY)


def test_a_spot_point_that_loses_remote_reading_pays_the_price_list():
    contract = spot()
    outcome = supply.change_installation(contract=contract, changes={"remote_read": False}, since=d(5, 1), **WHY)
    assert "standard stand in" in str(outcome)
    assert [one.offer for one in statements(bill())] == ["spot-business", "spot-business", "standard"]


def test_new_pv_on_the_price_list_needs_its_scheme():
    contract = add_contract(offer="standard", pv_kwp="0")
    with pytest.raises(Refused, match="statutory scheme"):
        supply.change_installation(contract=contract, changes={"pv_kwp": "4.2"}, since=d(5, 1), **WHY)
    changes = {"pv_kwp": "4.2", "prosumer_scheme": "net_metering"}
    supply.change_installation(contract=contract, changes=changes, since=d(5, 1), **WHY)
    assert [one.is_prosumer for one in statements(bill())] == [False, False, True]


def test_storage_carries_into_another_storage_offer_with_a_new_term():
    contract = add_contract(group="G11")
    outcome = change_offer(contract=contract, offer="balance-1to1-36", since=d(5, 1), **WHY)
    assert "carries over, and can be used through 2029-04-30" in str(outcome)
    _, april, may = statements(bill())
    assert (may.offer, may.term_last_date, may.storage.lapse_date) == ("balance-1to1-36", *[d(4, 30, 2029)] * 2)
    assert may.storage.total.opening == april.closing.stored_wh > 0


def test_storage_lapses_on_a_move_to_an_offer_without_it():
    contract = add_contract(group="G11")
    with pytest.raises(Refused, match="statutory scheme"):
        change_offer(contract=contract, offer="standard", since=d(5, 1), **WHY)
    with pytest.raises(Refused, match="does not fit"):
        change_offer(contract=contract, offer="balance-1to1-24", since=d(5, 1), **WHY)
    bill(d(4, 30))
    outcome = change_offer(contract=contract, offer="standard", since=d(5, 1), prosumer_scheme="net_metering", **WHY)
    assert "end of 2026-04-30 lapses" in str(outcome)
    april, may = statements(bill())
    assert outcome.corrects == (april.period,)
    assert april.storage.total.lapsed > 0
    assert (may.offer, may.storage.total.opening) == ("standard", 0)


def test_a_bundle_cannot_restart_its_guarantee_as_a_change_of_offer():
    with pytest.raises(Refused, match="change the variant"):
        change_offer(contract=bundle(readings=None), offer="bundle-120", since=d(5, 1), term_months=12, **WHY)


@pytest.mark.parametrize(
    ("old", "declared", "start"),
    [
        ("net_metering", d(3, 11), d(4, 1)),
        ("net_metering", d(3, 12), d(7, 1)),
        ("net_metering", d(12, 11), d(1, 1, 2027)),
        ("net_billing_rcem", d(3, 31), d(4, 1)),
        ("net_billing_rcem", d(4, 1), d(5, 1)),
    ],
)
def test_the_day_from_which_a_scheme_changes(old, declared, start):
    assert supply.scheme_start(old=old, new="net_billing_rce", declared_date=declared) == start


def indices(*rows):
    text = "\n".join(["series,period,value,published", *rows])
    import_indices(sources=[Source.from_bytes("indices.csv", text.encode())], dry_run=False, **WHO)


def test_net_metering_turns_into_a_deposit_and_never_back():
    contract = add_contract(offer="standard", prosumer_scheme="net_metering")
    indices(*(f"rcem,2026-0{month},211.37,2026-0{month + 1}-11" for month in (3, 4)))
    supply.change_scheme(contract=contract, scheme="net_billing_rcem", declared_date=d(3, 11), **WHO)
    march, april, _ = statements(bill())
    assert (march.deposit, april.storage) == (None, None)
    assert april.deposit is not None
    with pytest.raises(Refused, match="allows no move"):
        supply.change_scheme(contract=contract, scheme="net_metering", declared_date=d(6, 1), **WHO)


def test_consent_is_recorded_and_counts_only_while_it_stands():
    contract = add_contract(group="G11")
    record_consent(contract=contract, given=True, channel="letter", stated_date=d(4, 9), **on(4, 12))
    record_consent(contract=contract, given=False, channel="portal", **on(5, 20))
    assert [one.storage.total.spent > 0 for one in statements(bill())] == [False, True, False]
    assert list(contract.consents.order_by("pk").values_list("is_given", "channel", "since_date", "recorded_by")) == [
        (True, "letter", d(4, 9), "clerk"),
        (False, "portal", d(5, 20), "clerk"),
    ]
    for dates in ({"since": d(6, 2)}, {"stated_date": d(6, 2)}):
        with pytest.raises(Refused, match="before the customer said so"):
            record_consent(contract=contract, given=True, channel="portal", **dates, **WHO)
    with pytest.raises(Refused, match="later word"):
        record_consent(contract=contract, given=True, channel="letter", stated_date=d(5, 2), **WHO)
    with pytest.raises(Refused, match="cannot pay"):
        record_consent(contract=bundle(2, readings=None), given=True, channel="portal", **WHO)


def test_withdrawing_cancels_consent_that_was_to_start_later():
    contract = add_contract(readings=None)
    record_consent(contract=contract, given=True, channel="portal", since=d(9, 1), **WHO)
    record_consent(contract=contract, given=False, channel="portal", **WHO)
    assert not contract.terms.filter(spend_storage=True).exists()


def test_an_extra_settlement_ends_a_period_for_a_fee():
    contract = add_contract()
    bill(d(3, 31))
    for day, cause in ((d(3, 20), "billed already"), (d(4, 30), "anyway"), (d(2, 1), "before the contract")):
        with pytest.raises(Refused, match=cause):
            request_extra_settlement(contract=contract, last_day=day, **WHO)
    request_extra_settlement(contract=contract, last_day=d(4, 13), **WHO)
    assert nets(bill(), "extra_settlement_fee") == [100, 0, 0]


def test_the_operators_fees_are_passed_on_once():
    contract = bundle(operator="energa")
    with pytest.raises(Refused, match="no disconnection fee of energa"):
        pass_on_operator_fee(contract=contract, service="disconnection", day=d(3, 9), **WHO)
    pass_on_operator_fee(contract=contract, service="disconnection", day=d(3, 9), net=Decimal("97.13"), **WHO)
    pass_on_operator_fee(contract=contract, service="reconnection", day=d(4, 2), **WHO)
    with pytest.raises(Refused, match="already charged"):
        pass_on_operator_fee(contract=contract, service="reconnection", day=d(4, 2), **WHO)
    bills = bill()
    assert (nets(bills, "disconnection_fee"), nets(bills, "reconnection_fee")) == ([9713, 0, 0], [0, 11933, 0])


def test_g_is_shown_first_and_then_billed_from_its_day():
    contracts = [spot(), add_contract(2, readings=None)]

    def apply(**options):
        return apply_green_correction(contracts=contracts, year=2026, **{"since": d(5, 1), **options}, **on(4, 1))

    assert "No green_obligation" in apply()[0].detail
    indices("green_obligation,2026,12,2026-03-02", *(f"tgeozea,2026-03-{n},{n + 30}.5,2026-03-{n}" for n in (10, 12)))
    with pytest.raises(Refused, match="in the past"):
        apply(since=d(3, 31))
    shown, other = apply(dry_run=True)
    assert shown.detail.startswith("G = 3% × 36.5 = 1.10 zł/MWh")
    assert "no spot price" in other.detail
    assert contracts[0].terms.count() == 1
    assert [apply()[0].is_done, apply()[0].is_done] == [True, False]
    assert [one.spot.parts[0].green for one in statements(bill())] == [0, 0, Decimal("1.10")]
