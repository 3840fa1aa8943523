import io

import pytest
import time_machine
from django.core.management import call_command

from billing.contracts.models import Meter, RegisterReading
from billing.lifecycle.amendments.importing import import_registers
from billing.lifecycle.amendments.meters import fit_meter, record_reading
from billing.lifecycle.amendments.supply import change_group
from foundation.errors import Refused
from foundation.tables.source import Source
from tests.factories import NOW, add_contract, bill, ppe
from tests.integration.billing.lifecycle.amendments.helpers import WHO, WHY, bundle, d, nets, statements

HEADER = "ppe,meter,date,zone,import_kwh"


def two_zones(peak, off_peak):
    return {"peak": peak, "off_peak": off_peak}


def standard(number=1, group="G12"):
    return add_contract(number, offer="standard", group=group, pv_kwp="0", remote_read="no", readings=None)


def read(point, day, import_wh, **options):
    return record_reading(point=point, day=day, import_wh=import_wh, **{"kind": "physical", **options}, **WHO)


def used(documents):
    return [[zone.import_wh for zone in one.energy] for one in statements(documents)]


def test_the_price_list_is_billed_across_a_replacement_and_a_corrected_reading():
    point = standard().point
    fit_meter(point=point, number="A-1", day=d(2, 28), opening_import_wh=two_zones(9_100_300, 4_000_000), **WHO)
    read(point, d(3, 31), two_zones(9_231_301, 4_070_500))
    closing = {"closing_import_wh": two_zones(9_280_001, 4_099_500)}
    fit_meter(point=point, number="B-2", day=d(4, 12), opening_import_wh=two_zones(1_200, 700), **closing, **WHO)
    read(point, d(4, 30), two_zones(81_200, 40_700))
    read(point, d(5, 31), two_zones(201_200, 100_700), kind="customer")
    bills = bill()
    assert used(bills) == [[131_001, 70_500], [48_700 + 80_000, 29_000 + 40_000], [120_000, 60_000]]
    assert nets(bills, "energy")[1] == 9009 + 3105
    shown = [(meter.number, [one.day for one in meter.readings]) for meter in statements(bills)[1].meters]
    assert shown == [("A-1", [d(3, 31), d(4, 12)]), ("B-2", [d(4, 12), d(4, 30)])]

    with pytest.raises(Refused, match="already has another reading"):
        read(point, d(4, 30), two_zones(91_200, 40_700))
    outcome = read(point, d(4, 30), two_zones(91_200, 40_700), correcting=True)
    corrections = bill()
    assert [one.kind for one in corrections] == ["correction"] * 2
    assert used(corrections) == [[138_700, 69_000], [110_000, 60_000]]
    assert outcome.corrects == tuple(one.settlement.period for one in corrections)
    assert RegisterReading.history.filter(read_date=d(4, 30)).count() == 2


def test_a_bundle_is_billed_across_a_replacement_and_a_corrected_closing_reading():
    point = bundle(readings=None, remote_read="no").point
    read(point, d(2, 28), {"all_day": 5_000_000}, meter_number="A-1")
    closing = {"closing_import_wh": {"all_day": 5_111_400}}
    fit_meter(point=point, number="B-2", day=d(3, 19), opening_import_wh={"all_day": 0}, **closing, **WHO)
    read(point, d(3, 31), {"all_day": 71_200})
    assert nets(bill(d(3, 31)), "energy") == [715]  # 183 kWh, of which 23 at 0.3110.
    read(point, d(3, 19), {"all_day": 5_121_400}, meter_number="A-1", correcting=True)
    assert [(one.kind, one.net) for one in bill(d(3, 31))] == [("correction", 311)]


def test_a_meter_that_comes_with_a_new_group_has_its_zones():
    contract = standard(group="G11")
    change_group(contract=contract, group="G12", since=d(3, 20), **WHY)
    read(contract.point, d(2, 28), {"all_day": 0}, meter_number="A-1")
    readings = {"closing_import_wh": {"all_day": 90_001}, "opening_import_wh": two_zones(0, 0)}
    fit_meter(point=contract.point, number="B-2", day=d(3, 19), **readings, **WHO)
    read(contract.point, d(3, 31), two_zones(40_003, 20_007))
    assert used(bill(d(3, 31))) == [[90_001], [40_003, 20_007]]


@pytest.mark.parametrize(
    ("day", "figures", "cause"),
    [
        (d(6, 4), two_zones(300_000, 300_000), "in the future"),
        (d(5, 31), two_zones(199_999, 300_000), "run backwards"),
        (d(3, 31), two_zones(200_001, 150_000), "run backwards"),
        (d(5, 31), {"all_day": 500_000}, "the group has peak, off_peak"),
        (d(5, 31), {"peak": 500_000}, "the group has peak, off_peak"),
        (d(5, 31), {}, "no figure for import"),
        (d(5, 31), two_zones(300_000.5, 300_000), "whole Wh"),
        (d(5, 31), two_zones(2_300_000, 300_000), "implausible"),
        (d(2, 27), two_zones(1, 1), "no meter on 2026-02-27"),
    ],
)
def test_a_reading_that_cannot_be_true_is_refused(day, figures, cause):
    point = standard().point
    read(point, d(2, 28), two_zones(100_000, 100_000), meter_number="A-1")
    read(point, d(4, 30), two_zones(200_000, 200_000))
    with pytest.raises(Refused, match=cause):
        read(point, day, figures)
    assert RegisterReading.objects.count() == 2
    if cause == "implausible":
        assert read(point, day, figures, confirmed=True).changed


def test_a_refused_replacement_leaves_the_old_meter_in_place():
    point = standard(group="G11").point
    read(point, d(3, 31), {"all_day": 100_000}, meter_number="A-1")
    new = {"point": point, "number": "B-2", "opening_import_wh": {"all_day": 0}, **WHO}
    for day, closing, cause in (
        (d(3, 30), 99_000, "has a reading of 2026-03-31"),
        (d(4, 9), 99_000, "run backwards"),
        (d(7, 1), 199_000, "future"),
    ):
        with pytest.raises(Refused, match=cause):
            fit_meter(day=day, closing_import_wh={"all_day": closing}, **new)
    assert list(point.meters.values_list("number", "last_date")) == [("A-1", None)]


def file(*rows, name="registers.csv"):
    return Source.from_bytes(name, "\n".join([HEADER, *rows]).encode())


GOOD = [
    f"{ppe(1)},A-1,2026-03-31,peak,131.5",
    f"{ppe(1)},A-1,2026-03-31,off_peak,70.25",
    f"{ppe(1)},A-1,2026-02-28,peak,0",
    f"{ppe(1)},A-1,2026-02-28,off_peak,0",
]


def test_the_command_creates_the_meter_and_twice_changes_nothing(tmp_path):
    standard()
    path = tmp_path / "registers.csv"
    path.write_text("\n".join([HEADER, *GOOD]))

    def run(*options):
        with time_machine.travel(NOW):
            call_command("import_registers", str(path), *options, stdout=(out := io.StringIO()))
        return out.getvalue()

    assert "2 new" in run("--dry-run")
    assert not Meter.objects.exists()
    assert "2 new, 0 revised, 0 unchanged. New meters: 1" in run()
    assert used(bill(d(3, 31))) == [[131_500, 70_250]]
    assert "0 new, 0 revised, 2 unchanged. New meters: 0" in run()
    assert bill(d(3, 31)) == []
    path.write_text(path.read_text().replace("131.5", "141.5"))
    assert "1 revised" in run()
    assert used(bill(d(3, 31))) == [[141_500, 70_250]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{ppe(9)},C,2026-03-31,all_day,1", "row 3: the point .* is not known"),
        (f"{ppe(2)},D,2026-03-31,all_day,11", "row 3: .* no meter D"),
        (f"{ppe(2)},C,2026-03-31,all_day,9.9", "row 3: .* run backwards"),
        (f"{ppe(2)},C,2026-03-31,peak,11", "row 3: .* the group has all_day"),
        (f"{ppe(2)},C,2026-03-31,all_day,99999", "row 3: .*--accept-doubtful"),
        (f"{ppe(2)},C,2026-03-31,all_day,", "row 3: import_kwh is blank"),
        (f"{ppe(2)},C,2026-03-31,all_day,-4", "row 3: .* zero or more"),
        (f"{ppe(2)},C,2026-02-28,all_day,12", "row 3: an earlier row gives another"),
    ],
)
def test_one_bad_row_stores_nothing_of_any_file(row, cause):
    standard(), standard(2, "G11")
    with pytest.raises(Refused, match=f"bad.csv, {cause}"):
        import_registers(sources=[file(*GOOD), file(f"{ppe(2)},C,2026-02-28,all_day,10", row, name="bad.csv")], **WHO)
    assert not Meter.objects.exists()
