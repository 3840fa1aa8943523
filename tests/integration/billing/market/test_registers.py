from datetime import datetime
from itertools import permutations
from uuid import uuid4

import pytest
from django.db import transaction
from lxml import etree

from billing.contracts.models import Meter, RegisterReading
from billing.lifecycle.amendments.meters import record_reading, remove_reading
from billing.market.readings import take_registers
from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata.models import RegisterReport
from tests.csire_readings import message, meter, register_record, registers
from tests.factories import NOW, add_contract, bill, open_book, ppe
from tests.integration.billing.lifecycle.amendments.helpers import WHO, d, statements

PPE, FEBRUARY, MARCH, APRIL, MAY = ppe(1), d(2, 28), d(3, 31), d(4, 30), d(5, 31)


@pytest.fixture(autouse=True)
def book(db):
    open_book()


def hand_read(group="G11"):
    return add_contract(offer="standard", group=group, pv_kwp="0", remote_read="no", readings=None).point


def take(data):
    return take_registers(source=Source.from_bytes("message.xml", data), by="hub", now=NOW)


def stored():
    return [
        (
            one.number,
            one.first_date,
            one.last_date,
            {r.read_date: list(r.import_wh.values()) for r in one.readings.all()},
        )
        for one in Meter.objects.all()
    ]


def in_every_order(*messages):
    results = []
    for order in permutations(messages):
        with transaction.atomic():
            for data in order:
                take(data)
            once = stored(), RegisterReading.history.count()
            for data in order:
                take(data)
            assert (stored(), RegisterReading.history.count()) == once
            results.append(
                (stored(), list(RegisterReading.objects.order_by("meter__number", "read_date").values("kind")))
            )
            transaction.set_rollback(True)
    assert all(one == results[0] for one in results)
    return results[0][0]


def used():
    return [[zone.import_wh for zone in one.energy] for one in statements(bill())]


def march(value=1100, **record):
    return registers(PPE, meter("A", MARCH, since=FEBRUARY, O180=(1000, value)), **record)


@pytest.mark.parametrize("number", ["6.2.1.1", "6.2.1.5", "7.2.1.4"])
def test_zones_are_billed_by_register_type_with_the_multiplier(number):
    hand_read("G12")
    figures = {"O180": (30, 42), "O181": (10, 15), "O182": (20, 27), "O183": (0, 0), "O380": (1, 2)}
    assert take(registers(PPE, meter("A", MARCH, since=FEBRUARY, multiplier=20, **figures), number=number)) == []
    assert used() == [[100_000, 140_000]]


def test_only_midnight_belongs_to_the_day_before_and_fractions_are_rounded():
    hand_read()
    for at, value in (("2026-03-31T22:00:00Z", "10.00049"), ("2026-04-01T00:01:00+02:00", "11.0005")):
        take(registers(PPE, meter("A", datetime.fromisoformat(at), O181=value, O182=1, O280=3, source="E26")))
    assert stored()[0][3] == {MARCH: [11_000], d(4, 1): [12_001]}
    assert list(RegisterReading.objects.values_list("kind", "export_wh")) == [("customer", {"all_day": 3000})] * 2


def test_the_highest_version_counts_in_any_order():
    hand_read()
    april = registers(PPE, meter("A", APRIL, since=MARCH, O180=(1100, 1200), source="CK0830"))
    (found,) = in_every_order(march(), march(1250, version=2), march(1090, version=3), april)
    assert found[3] == {FEBRUARY: [1_000_000], MARCH: [1_090_000], APRIL: [1_200_000]}


def test_a_correction_corrects_the_bill():
    hand_read()
    take(march())
    assert used() == [[100_000]]
    assert take(march(1090, version=2)) == []
    assert used() == [[90_000]]


def test_a_correction_may_move_the_day_and_change_the_meter():
    hand_read()
    wrong = uuid4()
    for number in "AB":
        right = registers(PPE, meter(number, d(3, 30), since=FEBRUARY, O180=(1000, 1150)), version=2, corrects=wrong)
        assert in_every_order(march(transaction=wrong), right) == [
            (number, d(3, 1), None, {FEBRUARY: [1_000_000], d(3, 30): [1_150_000]})
        ]


def test_replacements_are_recorded_in_any_order():
    hand_read()
    messages = [
        registers(PPE, meter("A", d(3, 10), since=FEBRUARY, O180=(1000, 1040))),
        registers(PPE, meter("B", d(3, 20), since=d(3, 10), O180=(0, 30))),
        registers(PPE, meter("C", MARCH, since=d(3, 20), O180=(5, 55))),
    ]
    dates = [one[:3] for one in in_every_order(*messages)]
    assert dates == [("A", d(3, 1), d(3, 10)), ("B", d(3, 11), d(3, 20)), ("C", d(3, 21), None)]
    assert take(messages[0]) == []
    assert "Meter C is new here" in take(messages[2])[0]
    assert take(messages[1]) == []
    assert used() == [[120_000]]


def test_a_meter_replaced_as_supply_begins_is_the_only_one():
    hand_read()
    old = registers(PPE, meter("Z", FEBRUARY, since=d(1, 31), O180=(5, 9)))
    assert in_every_order(old, march()) == [("A", d(3, 1), None, {FEBRUARY: [1_000_000], MARCH: [1_100_000]})]


@pytest.mark.parametrize("event", ["CK0574", "CK0575"])
def test_the_count_goes_on_through_a_reset_or_an_overflow(event):
    hand_read()
    messages = [
        registers(PPE, meter("A", MARCH, since=FEBRUARY, O180=(99_850, 99_950))),
        registers(PPE, meter("A", APRIL, since=MARCH, O180=(99_950, 60), event=event, volume=110)),
        registers(PPE, meter("A", MAY, since=APRIL, O180=(60, 180))),
    ]
    in_every_order(*messages)
    assert ["above its display" in "".join(take(data)) for data in messages[:2]] == [False, True]
    take(messages[2])
    assert used() == [[100_000], [110_000], [120_000]]


def test_a_new_multiplier_counts_from_the_reading_before():
    hand_read()
    take(march())
    take(registers(PPE, meter("A", APRIL, since=MARCH, O180=(1100, 1110), multiplier=15)))
    assert used() == [[100_000], [150_000]]


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        ({"O180": 900}, "backwards"),
        ({"O180": 90_000}, "implausible"),
        ({"O180": 1200, "source": "CK0831"}, "derived"),
        ({"O180": 2, "event": "CK0574"}, "no volume"),
        ({"O182": 1200}, "the group has all_day"),
    ],
)
def test_a_reading_that_cannot_be_billed_is_left_to_staff(options, remark):
    hand_read()
    take(march())
    (said,) = take(registers(PPE, meter("A", APRIL, **options)))
    assert remark in said and said.startswith(PPE)
    assert list(stored()[0][3]) == [FEBRUARY, MARCH]


def test_losses_are_pointed_out():
    hand_read()
    (said,) = take(registers(PPE, meter("A", MARCH, since=FEBRUARY, O180=(0, 100), losses=3)))
    assert "3 kWh of losses" in said


def test_what_staff_decided_stands_until_the_operator_says_something_new():
    point, first = hand_read(), march()
    take(first)
    record_reading(point=point, day=MARCH, import_wh={"all_day": 1_120_000}, kind="physical", correcting=True, **WHO)
    remove_reading(reading=RegisterReading.objects.get(read_date=FEBRUARY), by="clerk", reason="wrong")
    assert take(first) == []
    assert stored()[0][3] == {MARCH: [1_120_000]}
    assert "replaced another" in take(march(1110, version=2))[0]
    assert stored()[0][3] == {MARCH: [1_110_000]}


def test_a_point_billed_from_profiles_is_left_alone():
    add_contract(offer="standard", group="G11", pv_kwp="0")
    assert len(bill()) == 3
    assert take(march()) == []
    assert (stored(), bill()) == ([], [])


def test_a_stranger_is_skipped_and_a_malformed_message_writes_nothing():
    hand_read()
    data = message("6.2.1.5", [register_record(ppe(n), meter("A", MARCH, O180=n)) for n in (1, 2)])
    for spoilt, cause in (
        (data[:-30], "cut short"),
        (data.replace(b"Value>2<", b"Value>-2<"), "negative"),
        (data.replace(b"CK0576", b"CK0000"), "MeterRegisterEventType"),
        (data.replace(b"2026-04-01", b"April"), "MeasurementDateTime"),
        (data.replace(b"?>", b"?><!DOCTYPE a>"), "DOCTYPE"),
    ):
        with pytest.raises(Refused, match=cause):
            take(spoilt)
    assert not RegisterReport.objects.exists()
    assert take(data) == [f"The point {ppe(2)} is not ours, so its readings were left out."]
    assert (stored()[0][3], RegisterReport.objects.count()) == ({MARCH: [1000]}, 1)


def test_a_settlements_readings_count_unless_a_version_gives_others(shared):
    hand_read("G12w")
    settlement = (shared / "data/csire/structure-05/samples/6_3_1_5.xml").read_bytes()
    assert (take(settlement.replace(b"CK0862", b"CK0861")), stored()) == ([], [])
    versioned = registers(PPE, meter("PRZYKLAD0001", MARCH, O181=3125, O182=5200))
    assert in_every_order(settlement, versioned)[0][3][MARCH] == [3_125_000, 5_200_000]
    assert take(settlement) == []
    assert used() == [[120_000, 200_000]]
    assert "settlement has 3120 for O181" in take(versioned)[0]


def test_our_samples_follow_the_schema(shared):
    schema = etree.XMLSchema(file=str(shared / "data/csire/xsdfiles/6_2_1_1.xsd"))
    schema.assertValid(etree.fromstring(march(number="6.2.1.1", version=2, corrects=uuid4())))
