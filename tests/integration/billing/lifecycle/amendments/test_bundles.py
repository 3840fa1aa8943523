import pytest

from billing.ledger.queries import amount_owed
from billing.letters.queries import letters
from billing.lifecycle.amendments.bundles import change_variant, end_pack, order_pack
from billing.lifecycle.amendments.companion import end_companion, start_companion
from foundation.errors import Refused
from tests.factories import bill
from tests.integration.billing.lifecycle.amendments.helpers import WHO, bundle, d, nets, on, statements, timeline


def test_a_variant_changes_from_the_next_period_once_in_six_months():
    contract = bundle()
    with pytest.raises(Refused, match="not a variant"):
        change_variant(contract=contract, offer="standard", **on(3, 31))
    change_variant(contract=contract, offer="bundle-120", **on(3, 31))
    bills = bill()
    assert (nets(bills, "monthly_fee"), nets(bills, "variant_change_fee")) == ([4656, 3516, 3516], [0, 8130, 0])
    assert {one.term_last_date for one in statements(bills)} == {d(2, 28, 2027)}
    with pytest.raises(Refused, match="not before 2026-10-01"):
        change_variant(contract=contract, offer="bundle-330", **on(8, 31))
    assert "from 2026-10-01" in str(change_variant(contract=contract, offer="bundle-330", **on(9, 1)))


def test_a_pack_is_paid_ahead_and_ends_after_a_months_notice():
    contract = bundle()
    with pytest.raises(Refused, match="packs of"):
        order_pack(contract=contract, kwh=150, **on(3, 9))
    order_pack(contract=contract, kwh=100, **on(3, 9))
    assert end_pack(contract=contract, kwh=100, **on(3, 31)).since == d(5, 1)
    order_pack(contract=contract, kwh=200, **on(3, 31))
    assert timeline(contract, "packs") == [(d(3, 1), ""), (d(4, 1), "100+200"), (d(5, 1), "200")]
    bills = bill()
    assert nets(bills, "pack_fee") == [2600 + 5150, 5150, 5150]
    assert [one.allowance.pack_kwh for one in statements(bills)] == [0, 300, 200]
    assert end_pack(contract=contract, kwh=200, **on(6, 1)).since == d(8, 1)
    assert bill() == []
    with pytest.raises(Refused, match="No pack of 200"):
        end_pack(contract=contract, kwh=200, **on(6, 2))


def test_a_pack_needs_a_whole_period():
    with pytest.raises(Refused, match="no whole period"):
        order_pack(contract=bundle(readings=None, end="2026-04-29"), kwh=100, **on(3, 9))


def test_a_companion_contract_needs_a_term_and_no_arrears_and_earns_the_activation_back():
    contract = bundle()
    bill(d(3, 31), now=on(4, 2)["now"])
    start = {"contract": contract, "since": d(5, 1), "reference": "GAZ/17", "fixed_until": d(4, 30, 2028)}
    with pytest.raises(Refused, match="must have a fixed term"):
        start_companion(**start | {"fixed_until": None}, **on(4, 3))
    with pytest.raises(Refused, match="price guarantee"):
        start_companion(**start | {"contract": bundle(2, readings=None, term_months="")}, **on(4, 3))
    with pytest.raises(Refused, match="in arrears"):
        start_companion(**start, **on(4, 17))
    start_companion(**start, **on(4, 16))
    bills = bill()
    assert (nets(bills, "monthly_fee"), nets(bills, "activation_refund")) == ([4656, 4496], [0, -25016])


def test_an_ended_companion_contract_costs_the_equalisation_fee_once():
    contract = bundle(bundled="yes")
    end_companion(contract=contract, last_day=d(4, 15), ending="by_customer", **WHO)
    [note] = letters()
    # Ten whole months of (459.70 - 152.00) / 12.
    assert (note.topic, note.due, note.vat) == ("equalisation_fee", 10 * 2564, 0)
    assert amount_owed(customer_id=contract.customer_id) == 25640
    assert nets(bill(), "monthly_fee") == [4496, 2248 + 2328, 4656]
    start_companion(contract=contract, since=d(6, 1), fixed_until=d(6, 1, 2027), reference="2", **WHO)
    assert str(note) in str(end_companion(contract=contract, last_day=d(6, 2), ending="open_ended", **WHO))
    assert letters().count() == 1


@pytest.mark.parametrize(("ending", "fee"), [("by_seller", 4656), ("terms_changed", 4656), ("renewed", 4496)])
def test_the_exemptions_from_the_equalisation_fee(ending, fee):
    contract = bundle(bundled="yes")
    end_companion(contract=contract, last_day=d(4, 30), ending=ending, **WHO)
    assert not letters().exists()
    assert nets(bill(), "monthly_fee") == [4496, 4496, fee]
