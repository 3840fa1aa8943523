from datetime import date, timedelta
from itertools import permutations

import pytest
from django.db import transaction
from lxml import etree

from billing.contracts.models import Contract
from billing.market.readings import MOST_REMARKS, take_profiles
from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata import queries
from marketdata.models import Import
from marketdata.overruling import overrule_readings
from marketdata.periods import Period
from marketdata.readers import csire_xml
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, Readings
from tests.csire_readings import SENT_AT, message, product, profile_record, profiles, requested_profiles
from tests.factories import NOW, add_contract, bill, household, open_book, ppe

DAY, PPE = date(2026, 3, 2), ppe(1)
WHOLE = Period.through(DAY, DAY)


@pytest.fixture(autouse=True)
def book(db):
    open_book()
    add_contract(readings=None, offer="standard", pv_kwp="0")


def take(data):
    return take_profiles(source=Source.from_bytes("message.xml", data), by="hub", now=NOW)


def day(wh, flags=0, *, holes=slice(0), minutes=15):
    readings = Readings.missing(WHOLE.hours, minutes)
    readings.import_wh[:], readings.flags[:] = wh, flags
    readings.import_wh[holes], readings.flags[holes] = 0, MISSING
    return readings


def stored(period=WHOLE):
    readings = queries.readings({PPE: period})[PPE].window(period.hours).in_quarters()
    return list(zip(readings.import_wh.tolist(), readings.flags.tolist(), strict=True))


def in_every_order(*messages):
    results = []
    for order in permutations(messages):
        with transaction.atomic():
            for data in order:
                take(data)
            version = queries.data_version()
            for data in order:
                take(data)
            assert queries.data_version() == version
            results.append(stored())
            transaction.set_rollback(True)
    assert all(one == results[0] for one in results)
    return results[0]


def test_a_month_with_a_hole_is_billed_once_the_answer_fills_it():
    march = Period.month_of(DAY)
    readings = household(march, seed=1)
    holed = Readings.merged(
        [readings.window(Period(march.start, DAY).hours), readings.window(Period(WHOLE.end, march.end).hours)]
    )
    assert take(profiles(PPE, holed)) == []
    assert bill(march.last) == []
    assert take(requested_profiles(PPE, readings.window(WHOLE.hours))) == []
    assert [wh for wh, _ in stored(march)] == readings.in_quarters().import_wh.tolist()
    assert len(bill(march.last)) == 1


def test_answers_fill_holes_and_never_undo_a_version_even_an_estimated_one():
    assert (
        in_every_order(
            profiles(PPE, day(1, ESTIMATED, holes=slice(0, 12))),
            profiles(PPE, day(2, holes=slice(0, 90)), version=2),
            requested_profiles(PPE, day(7)),
            requested_profiles(PPE, day(8, ESTIMATED, holes=slice(0, 4)), sent_at=SENT_AT + timedelta(hours=1)),
        )
        == [(7, 0)] * 4 + [(8, ESTIMATED)] * 8 + [(1, ESTIMATED)] * 78 + [(2, 0)] * 6
    )


def test_answers_of_one_instant_agree_in_any_order():
    assert len(set(in_every_order(*(requested_profiles(PPE, day(wh)) for wh in (3, 4, 5))))) == 1


def test_an_hourly_answer_fills_only_whole_hours():
    found = in_every_order(profiles(PPE, day(1, holes=slice(0, 6))), requested_profiles(PPE, day(40, minutes=60)))
    assert [wh for wh, _ in found] == [40, 0, 0, 0, 0, 0] + [1] * 90
    assert [flags for _, flags in found[4:7]] == [MISSING, MISSING, 0]


def test_an_answer_replaces_our_estimate_of_a_hole_but_not_the_operators():
    take(profiles(PPE, day(1, ESTIMATED, holes=slice(0, 8))))
    overrule_readings({PPE: day(5, ESTIMATED, holes=slice(8, None))}, now=NOW, by="clerk")
    take(requested_profiles(PPE, day(7)))
    assert stored() == [(7, 0)] * 8 + [(1, ESTIMATED)] * 88


@pytest.mark.parametrize("decided", [day(9), day(5, ESTIMATED)])
def test_a_repeated_answer_leaves_what_staff_decided_of_its_doubtful_figures(decided):
    data = requested_profiles(PPE, day(9, DOUBTFUL))
    assert take(data) == [f"{PPE} has doubtful readings on {DAY}, which hold its bill."]
    overrule_readings({PPE: decided}, now=NOW, by="clerk")
    take(data)
    assert set(stored()) == {(decided.import_wh[0], decided.flags[0])}


def record(code, kwh=1):
    return profile_record(code, DAY, product("CK1125", [(kwh, "CK0031")] * 96))


def test_points_that_are_not_ours_are_named_and_the_others_go_in():
    Contract.objects.filter(pk=add_contract(2, readings=None).pk).update(state=Contract.State.APPLICATION)
    strangers = ["590310600000000010", *map(ppe, range(2, MOST_REMARKS + 4))]
    remarks = take(message("6.1.1.5", map(record, [*strangers, PPE])))
    assert remarks[1] == f"The point {ppe(2)} is not ours, so its readings were left out."
    assert remarks[MOST_REMARKS:] == ["There are 3 more remarks."]
    assert list(queries.last_reading_date([PPE, *strangers])) == [PPE]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-60], "cut short"),
        (lambda data: data.replace(b"<Volume>2<", b"<Volume>x<"), "Volume 'x'"),
        (lambda data: data.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY e "1">]>'), "DOCTYPE"),
        (lambda data: data.replace(b"unk_6_1_1_5", b"unk_6_1_1_4"), "not one of the messages"),
        (lambda data: data.replace(b"2026-03-0", b"2099-03-0"), "in the future"),
        (lambda data: b"<a/>", "not a CSIRE message"),
        (lambda data: b"", "damaged"),
    ],
)
def test_a_malformed_message_writes_nothing(spoil, cause):
    with pytest.raises(Refused, match=cause):
        take(spoil(message("6.1.1.5", [record(PPE), record(ppe(2), 2)])))
    assert not Import.objects.filter(kind="meter").exists()


def test_a_message_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(csire_xml, "MESSAGE_BYTES", 1 << 20)
    with pytest.raises(Refused, match="at most 1 MB"):
        take(profiles(PPE, day(1)) + b" " * (1 << 20))


def test_the_shared_sample_is_read_and_our_own_follow_the_schemas(shared):
    folder = shared / "data/csire"
    assert take((folder / "structure-05/samples/7_1_1_4.xml").read_bytes()) == []
    assert sum(wh for wh, _ in stored()) == 10_200
    for name, write in (("6_1_1_5", profiles), ("7_1_1_4", requested_profiles)):
        schema = etree.XMLSchema(file=str(folder / f"xsdfiles/{name}.xsd"))
        for readings in (household(Period.month_of(DAY), seed=1), day(1, ESTIMATED, holes=slice(3), minutes=60)):
            schema.assertValid(etree.fromstring(write(PPE, readings)))
