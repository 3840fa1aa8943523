from decimal import Decimal

import pytest

from billing.invoices.content import Table
from billing.letters.queries import letters
from billing.lifecycle.amendments.queries import terms_ending
from billing.lifecycle.amendments.renewals import accept_renewal, offer_renewals
from foundation.errors import Refused
from tests.factories import add_contract, bill
from tests.integration.billing.lifecycle.amendments.helpers import bundle, d, nets, on, spot, statements


def test_renewals_go_once_to_those_that_fit_and_start_on_acceptance():
    fits = add_contract(1, term_months="2", group="G11")
    others = [
        add_contract(2, term_months="2", pv_kwp="21", readings=None),
        add_contract(3, term_months="2", end="2026-04-30", readings=None),
        bundle(4, term_months="", readings=None),
    ]
    assert terms_ending(today=d(3, 31), days=30) == [fits.pk, others[0].pk]
    assert terms_ending(today=d(3, 30), days=30) == []

    def send(**options):
        return offer_renewals(contracts=[fits, *others], offer="balance-1to1-36", **options, **on(4, 2))

    assert send(dry_run=True)[0].is_done
    assert not letters().exists()
    verdicts = send()
    assert [one.is_done for one in verdicts] == [True, False, False, False]
    for verdict, cause in zip(verdicts[1:], ("21", "ends on 2026-04-30", "No fixed term"), strict=True):
        assert cause in verdict.detail
    assert "was sent on 2026-04-02" in send()[0].detail
    [letter] = letters()
    [prices] = [block for block in letter.content.letter.blocks if isinstance(block, Table)]
    assert [cell.pl for cell in prices.rows[0][1:]] == ["0,7200", "0,8856"]
    assert fits.terms.count() == 1

    renewal = fits.renewal_offers.get()
    for day, cause in ((d(4, 1), "was sent on"), (d(5, 1), "ran out")):
        with pytest.raises(Refused, match=cause):
            accept_renewal(renewal=renewal, accepted_date=day, **on(5, 2))
    accept_renewal(renewal=renewal, accepted_date=d(4, 30), **on(5, 2))
    with pytest.raises(Refused, match="already agreed"):
        accept_renewal(renewal=renewal, accepted_date=d(4, 30), **on(5, 2))
    assert terms_ending(today=d(4, 3), days=30) == [others[0].pk]
    _, april, may = statements(bill())
    assert "carries over" in str(letter.content.letter)
    assert may.storage.total.opening == april.closing.stored_wh > 0
    assert (april.offer, may.offer, may.term_last_date) == ("dynamic-1to1", "balance-1to1-36", d(4, 30, 2029))


def test_a_renewed_bundle_keeps_a_guarantee_with_no_second_activation():
    contract = bundle(start="2025-05-01", billed_through="2026-02-28")
    offer_renewals(contracts=[contract], offer="bundle-160", term_months=36, **on(4, 2))
    accept_renewal(renewal=contract.renewal_offers.get(), **on(4, 9))
    bills = bill()
    assert (nets(bills, "monthly_fee"), nets(bills, "activation_fee")) == ([4656, 4656, 4400], [0, 0, 0])


def test_a_spot_contract_is_renewed_with_a_new_margin():
    contract = spot(term_months="2")
    offer_renewals(contracts=[contract], offer="spot-business", term_months=12, kt=Decimal("77.7"), **on(4, 2))
    accept_renewal(renewal=contract.renewal_offers.get(), **on(4, 9))
    assert [str(one.spot.parts[0].kt) for one in statements(bill())] == ["89.5", "89.5", "77.7"]
