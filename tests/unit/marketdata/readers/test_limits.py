import io

import pytest
import xlsxwriter

from marketdata.readers import limits
from marketdata.readers.meter import read_meter
from marketdata.readers.source import BadFile, Source
from marketdata.readers.table import read_table
from tests.meter_samples import OTHER, PLAIN, PPE, tauron, text, workbook, zipped

DAY = tauron(PLAIN, pobór=["1"] * 24)
OWN = [["ppe", "start", "import_kwh", "export_kwh"], *([ppe, "2025-07-01 00:00", "1", "0"] for ppe in (PPE, OTHER))]


@pytest.mark.parametrize(
    ("limit", "value", "source", "what"),
    [
        ("METER_FILE_BYTES", 100, DAY, "bytes"),
        ("METER_ROWS", 24, DAY, "rows"),
        ("METER_POINTS", 1, text(*map(",".join, OWN)), "points"),
        ("RECORDS_IN_MEMORY", 23, DAY, "readings"),
        ("ZIP_MEMBERS", 2, zipped({"a": DAY, "b": zipped({"c": DAY})}), "members"),
        ("ZIP_UNPACKED_BYTES", 900, zipped({"a": DAY, "b": DAY}), "bytes when unpacked"),
        ("WORKBOOK_BYTES", 9000, workbook(OWN), "bytes when unpacked"),
    ],
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, value, source, what):
    assert read_meter(source)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(BadFile, match=f"more than {value:,} {what}"):
        read_meter(source)


def test_other_tables_have_limits_too(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    with pytest.raises(BadFile, match="more than 2 rows"):
        list(read_table(text("a,b", "1,2", "3,4"), required=("a", "b")))


def test_deep_or_overpacked_zips_and_endless_lines_are_refused():
    for source, message in [
        (zipped({"a": zipped({"b": zipped({"c": DAY})})}), "only 2 deep"),
        (zipped({"a": text("0" * 5_000_000)}), "500 times its size"),
        (text("0" * 2_000_000), "a line of over"),
    ]:
        with pytest.raises(BadFile, match=message):
            read_meter(source)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "start")
        sheet.write("ZZ40000", 1)
    with pytest.raises(BadFile, match="cells, which is the limit"):
        read_meter(Source.from_bytes("far.xlsx", data.getvalue()))
