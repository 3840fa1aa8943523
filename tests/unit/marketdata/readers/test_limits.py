import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

from billing.insight.outlook import uploads
from foundation.tables import limits as table_limits
from foundation.tables.source import BadFile, Source
from foundation.tables.table import read_table
from foundation.tables.workbook import read_sheets
from marketdata.readers import archive, limits
from marketdata.readers.meter import read_meter
from tests import oversize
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
    monkeypatch.setattr({"ZIP_MEMBERS": archive, "WORKBOOK_BYTES": table_limits}.get(limit, limits), limit, value)
    with pytest.raises(BadFile, match=f"more than {value:,} {what}"):
        read_meter(source)


def test_other_tables_have_limits_too(monkeypatch):
    monkeypatch.setattr(table_limits, "TABLE_ROWS", 2)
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


def test_small_files_that_ask_for_a_lot_are_read_or_refused_within_500_mb_and_5_seconds():
    tried = subprocess.run(
        [sys.executable, "-m", "tests.oversize"], cwd=Path(oversize.__file__).parents[1], capture_output=True, text=True
    )
    assert tried.returncode == 0, tried.stderr
    outcomes = json.loads(tried.stdout)
    assert [name for name, (staff, _) in outcomes.items() if staff == "read"] == ["days after a gap"]
    assert "cells, which is the limit" in outcomes["a far cell in xls"][0]
    assert outcomes["repeated cells"][1] == "too_large" and outcomes["a century"][1] == "too_long"


@pytest.mark.parametrize("source", [oversize.ods(2, 2), oversize.xls(1, 1)])
def test_the_same_formats_are_read_within_the_limits(source):
    ((first, second),) = read_sheets(source).values()
    assert (first[0], second[1]) == ("1", "1")


@pytest.mark.parametrize(("limit", "value"), [("LINES", 10), ("WORKBOOKS", 0), ("PROCESSOR_SECONDS", -1)])
def test_a_visitors_upload_has_limits_of_its_own(monkeypatch, limit, value):
    both = zipped({"a": DAY, "b": workbook(OWN[:2])})
    files = [both.head(both.size())]
    assert uploads.read_upload(files)
    monkeypatch.setattr(uploads, limit, value)
    with pytest.raises(uploads.BadUpload, match="too_large"):
        uploads.read_upload(files)
