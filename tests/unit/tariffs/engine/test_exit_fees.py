from decimal import Decimal

import pytest

from marketdata.periods import Period
from tariffs.engine.discounts import equalisation_per_month, guarantee_discount
from tariffs.engine.exit_fees import UseSoFar, equalisation_fee, exit_fee
from tariffs.engine.missing import Missing
from tests.pricing import SHIPPED, contract, day, index, market

VAT = Decimal(23)
# By guarantee and `bundled`: the activation and commercial discounts; by size, the monthly fee's and one month's.
PUBLISHED = {
    (12, True): (45970, 5904, {120: (8232, 5008), 160: (10272, 5178), 240: (14352, 5518), 330: (18264, 5844)}),
    (12, False): (15200, 2208, {120: (6456, 1988), 160: (7908, 2109), 240: (10812, 2351), 330: (15588, 2749)}),
    (36, True): (47077, 22140, {120: (31068, 2785), 160: (39312, 3014), 240: (55260, 3457), 330: (73080, 3952)}),
    (36, False): (19200, 11052, {120: (27864, 1614), 160: (35064, 1814), 240: (49428, 2213), 330: (64296, 2626)}),
}


@pytest.mark.parametrize("size", [120, 160, 240, 330])
@pytest.mark.parametrize(("months", "bundled"), PUBLISHED)
def test_the_published_discounts_follow_from_the_prices(size, months, bundled):
    rule = SHIPPED.offer(f"bundle-{size}").energy
    activation, commercial, by_size = PUBLISHED[months, bundled]
    got = guarantee_discount(rule, months=months, bundled=bundled, vat_percent=VAT)
    assert (got.activation, got.commercial, got.monthly, got.per_month) == (activation, commercial, *by_size[size])
    assert equalisation_per_month(rule, months=months, vat_percent=VAT) == {12: 2564, 36: 774}[months]


SESSIONS = [index("tgeozea", "2026-10-13", "45"), index("tgeozea", "2026-10-15", "999")]


def fee(agreement, last_day, *indices, **options):
    return exit_fee(
        agreement=agreement,
        notice_day=day("2026-09-15"),
        last_day=day(last_day),
        market=market(*indices),
        catalogue=SHIPPED,
        **options,
    ).amount


BUNDLE = contract("bundle-120", "2026-03-16", term_months=12, bundled=True)


@pytest.mark.parametrize(
    ("last_day", "months"),
    [("2026-10-15", 5), ("2026-10-16", 4), ("2027-02-16", 0), ("2027-05-01", 0), ("2026-01-01", 12)],
)
def test_a_bundle_pays_for_whole_months_only(last_day, months):
    assert fee(BUNDLE, last_day) == months * 5008
    assert (
        equalisation_fee(agreement=BUNDLE, companion_last_day=day(last_day), catalogue=SHIPPED).amount == months * 2564
    )


def test_nothing_is_recovered_twice():
    assert fee(BUNDLE, "2026-10-15", equalised=True) == 5 * 1988


def spot(kt="89.5", **terms):
    return contract("spot-business", "2026-01-16", group="C11", kt=Decimal(kt), term_months=12, **terms)


PLANNED = {"planned_monthly_kwh": Decimal(2000)}


def test_the_spot_fee_adds_up_each_remaining_month():
    # November and December: 2 × (89.5 - 3.6 - 1.49 - 3.00) = 162.82; 15 days of January: 2 × 15/31 × 81.26 = 78.64.
    assert fee(spot(**PLANNED), "2026-10-31", *SESSIONS) == 2 * 16282 + 7864
    assert fee(spot(planned_total_kwh=Decimal(24000)), "2026-10-31", *SESSIONS) == 2 * 16282 + 7864
    so_far = UseSoFar(3_000_000, Period(day("2026-04-16"), day("2026-06-01")))
    assert fee(spot(), "2026-10-31", *SESSIONS, use_so_far=so_far) == 2 * 16282 + 7864


@pytest.mark.parametrize(("published", "january"), [("2026-10-15", 7748), ("2026-10-16", 7864)])
def test_the_obligation_counts_as_known_on_the_fee_day(published, january):
    assert fee(spot(**PLANNED), "2026-12-31", *SESSIONS, index("green_obligation", "2027", "12", published)) == january


def test_the_spot_fee_is_never_negative():
    assert fee(spot("5", **PLANNED), "2026-10-31", *SESSIONS) == 0


def test_the_spot_fee_is_never_guessed():
    with pytest.raises(Missing, match="No tgeozea session before the fee day, 2026-10-15"):
        fee(spot(**PLANNED), "2026-10-31", SESSIONS[1])
    with pytest.raises(Missing, match="No planned_monthly_kwh"):
        fee(spot(), "2026-10-31", *SESSIONS)


def test_leaving_a_one_to_one_offer_is_for_staff_to_price_and_an_open_ended_one_is_free():
    assert (fee(contract(), "2026-10-31"), fee(contract("standard"), "2026-10-31")) == (None, 0)
