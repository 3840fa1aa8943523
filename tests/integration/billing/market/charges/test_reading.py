from datetime import date
from decimal import Decimal
from itertools import permutations
from pathlib import Path

import pytest
from lxml import etree

from billing.backoffice.inbox.importing import import_any
from billing.market.charges import message
from billing.market.charges.bills import Bill, BillLine
from billing.market.charges.models import OperatorBill, OperatorCharge
from billing.market.charges.standing import settled_lines
from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata.periods import Period
from tests.factories import NOW, ppe, table
from tests.integration.billing.market.charges.taking import load, row, take
from tests.operator_bills import message_of, record, settlement_message, table_rows

MARCH = Period.month_of(date(2026, 3, 1))


def test_the_sample_is_read_line_by_line(shared):
    warnings = []
    source = Source.from_path(shared / "data/csire/structure-05/samples/6_3_1_5.xml")
    (bill,) = message.read_message(source, warnings.append)
    assert (bill.number, bill.days, sum(line.net for line in bill.lines)) == ("PRZYKLAD/2026/03/0001", MARCH, 11672)
    assert bill.lines[1] == BillLine("network_variable", MARCH, 3242, "peak", Decimal(120), Decimal("0.2702"))
    assert (bill.lines[-1].charge, bill.lines[-1].band, warnings) == ("capacity", "gt_2800", [])


def test_the_stand_in_writes_valid_messages(march, shared):
    schema = etree.XMLSchema(file=str(shared / "data/csire/structure-05/6_3_1_5.xsd"))
    later = record(march, number="K", corrects={"D": "10"}, settles={"P": "5"}, extras={"reactive": "3.10"})
    assert schema.validate(etree.fromstring(message_of(record(march), later))), schema.error_log


def test_a_document_is_stored_once_whichever_way_it_comes(march):
    sent = settlement_message(march, number="D1")
    assert take(sent) == take(sent) == []
    assert "0 new, 1 unchanged" in str(load(*table_rows(march, number="D1")))
    assert "came before with other figures" in take(settlement_message(march, number="D1", more_kwh={"oze": 90}))[0]
    with pytest.raises(Refused, match="came before with other figures"):
        load(row(document="D2"), row())
    assert (OperatorBill.objects.count(), OperatorCharge.objects.count()) == (1, 0)


def test_a_strange_point_and_a_wrong_total_are_stored_and_named(march):
    wrong = record(march, number="W")
    wrong[-1][0].text = "1.00"
    notes = take(message_of(record(march, number="S", ppe=ppe(9), extras={"reactive": "5"}), wrong))
    assert "states a total of 1.00 zł" in notes[0]
    assert notes[1:] == [f"S for {ppe(9)} covers 2026-03-01 to 2026-03-31, when the point was not ours."]
    assert OperatorBill.objects.count() == 2


def test_a_malformed_message_stores_nothing(march, monkeypatch):
    good = message_of(record(march, number="A"), record(march, number="B", extras={"reactive": "77.77"}))
    spoilt = {
        "the XML is damaged": good[:-40],
        "XML is damaged": b"",
        "record 2, Billing/NetAmount cannot be 'NaN'": good.replace(b">77.77<", b">NaN<"),
        "PeriodTo cannot be '2026-03-32'": good.replace(b"2026-03-31", b"2026-03-32"),
        "before it starts": good.replace(b"2026-03-31", b"2026-02-01"),
        "BillingIdentifier is missing": good.replace(b">B<", b"><"),
        "DOCTYPE": good.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1),
        "not the message 6.3.1.5": good.replace(b"unk_6_3_1_5", b"unk_6_3_1_4"),
    }
    for cause, data in spoilt.items():
        with pytest.raises(Refused, match=cause):
            take(data)
    monkeypatch.setattr(message, "MOST_BYTES", 100)
    with pytest.raises(Refused, match="more than 100 bytes"):
        take(good)
    assert not OperatorBill.objects.exists()


def test_megawatt_hours_become_kilowatt_hours(march):
    sent = settlement_message(march, extras={"reactive": "7.30"}).replace(b"CK0351", b"CK0363")
    line = message.read_message(Source.from_bytes("osd.xml", sent), pytest.fail)[0].lines[-1]
    assert (line.quantity, line.price) == (1000, Decimal("0.0073"))


def test_a_table_names_every_faulty_row(db):
    with pytest.raises(Refused) as refusal:
        load(row(), row("fuel"), row(net="1.2345"), row(to="2026-02-01"), row(corrects="D1"), row(net=""))
    assert [line.split(":")[0] for line in str(refusal.value).splitlines()] == [
        f"osd.csv, row {n}" for n in range(3, 8)
    ]
    assert not OperatorBill.objects.exists()


def test_a_dry_run_stores_nothing_and_the_watched_folder_knows_the_table(march):
    assert "1 passed on" in str(load(row(), dry_run=True))
    assert not (OperatorBill.objects.exists() or march.contract.charges.exists())
    assert "1 passed on" in str(import_any(table([row()]), subfolder=Path(), now=NOW))


def document(number, corrects="", is_whole=False, **nets):
    lines = tuple(BillLine(charge, MARCH, net) for charge, net in nets.items())
    earlier = tuple(corrects.split())
    return Bill(number=number, ppe="1", lines=lines, corrects=earlier, is_correction=bool(earlier), is_whole=is_whole)


@pytest.mark.parametrize(
    ("corrections", "standing"),
    [
        ([document("K", "D", reactive=80)], {"oze": 5, "quality": 9, "reactive": 80}),
        ([document("K", "D", oze=6)], {"oze": 6, "quality": 9, "reactive": 100}),
        ([document("K", "D", oze=6, quality=9)], {"oze": 6, "quality": 9}),
        ([document("K", "D", is_whole=True, oze=6)], {"oze": 6}),
        ([document("K", "D", reactive=-20, oze=1)], {"oze": 6, "quality": 9, "reactive": 80}),
        ([document("B", "D", oze=6), document("A", "B", oze=7)], {"oze": 7, "quality": 9, "reactive": 100}),
        ([document("K9", "D", oze=6), document("K10", "D", oze=7)], {"oze": 7, "quality": 9, "reactive": 100}),
    ],
)
def test_corrections_apply_alike_in_any_order(corrections, standing):
    for bills in permutations([document("D", oze=5, quality=9, reactive=100), *corrections]):
        lines = [line for line, _ in settled_lines(bills)]
        assert {one.charge: sum(line.net for line in lines if line.charge == one.charge) for one in lines} == standing
