"""The keys by which an offer's bills follow another seller's habits, and other rules that compose."""

from decimal import Decimal

from msgspec.structs import replace

from tariffs.engine.units import round_to
from tests.pricing import SHIPPED, bills, contract, last_bill, lines, meter

STANDARD = replace(SHIPPED.offer("standard"), code="own", price_list=False)
USE = meter({"2026-03-02 10:00": (101_300, 0), "2026-03-07 10:00": (57_900, 0), "2026-03-08 12:00": (0, 50_000)})


def bill(keys, **terms):
    return last_bill(
        contract(replace(STANDARD, **keys), **{"group": "G12w", "pv_kwp": Decimal(0)} | terms), "2026-03-31", USE
    )


def test_fees_by_zone_gives_each_zone_its_own_line():
    joint, apart = bill({}), bill({"fees_by_zone": True})
    for code in ("quality", "oze", "cogeneration"):
        assert [one[0] for one in lines(joint, code)] == ["159.2"]
        assert [lines(apart, code, zone)[0][0] for zone in ("peak", "off_peak")] == ["101.3", "57.9"]


def test_vat_by_line_adds_up_each_lines_rounded_vat():
    pairs = [
        (bill({}, start=f"2026-03-0{day}"), bill({"vat_by_line": True}, start=f"2026-03-0{day}")) for day in range(1, 8)
    ]
    for once, by_line in pairs:
        assert by_line.vat == sum(int(round_to(Decimal(line.net) * 23 / 100, 0)) for line in by_line.lines)
        assert (by_line.net, by_line.vat_by_line, once.vat_by_line) == (once.net, True, False)
    assert any(once.vat != by_line.vat for once, by_line in pairs)


def test_excise_on_covered_bills_the_kwh_that_net_metering_covers():
    prosumer = {"pv_kwp": Decimal(5), "prosumer_scheme": "net_metering", "group": "G11"}
    assert not lines(bill({}, **prosumer), "excise")
    assert lines(bill({"excise_on_covered": True}, **prosumer), "excise") == [("40", "0.005", 20)]


def test_a_new_annual_use_sets_the_band_from_its_day_on():
    changes = {"2026-04-16": {"annual_kwh": Decimal(2900)}}
    months = bills(contract(STANDARD, pv_kwp=Decimal(0), annual_kwh=Decimal(400), changes=changes), "2026-05-31")
    bands = [[line.variant for line in one.lines if line.code == "capacity"] for one in months.statements]
    assert bands == [["lt_500"], ["lt_500", "gt_2800"], ["gt_2800"]]
