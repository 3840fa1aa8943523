from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from foundation.tables.spreadsheets import Sheet, csv_bytes, xlsx_bytes

ROW = ("=1+1", Decimal("-1234.070"), None, date(2026, 3, 29), 590310600000000019)
SHEET = Sheet("Dni: 1/2", ("@a", "b", "c", "d", "e"), [ROW])


def test_csv_keeps_digits_and_defuses_text_but_not_negative_figures():
    assert csv_bytes(SHEET, decimal_comma=True).decode("utf-8-sig").splitlines() == [
        "'@a;b;c;d;e",
        "'=1+1;-1234,070;;2026-03-29;590310600000000019",
    ]
    assert b"'=1+1,-1234.070,," in csv_bytes(SHEET, decimal_comma=False)


def test_xlsx_has_exact_numbers_and_no_formulas():
    file = xlsx_bytes([SHEET])
    rows = CalamineWorkbook.from_filelike(BytesIO(file)).get_sheet_by_index(0).to_python()
    assert rows[1] == ["=1+1", -1234.07, "", date(2026, 3, 29), "590310600000000019"]
    xml = ZipFile(BytesIO(file)).read("xl/worksheets/sheet1.xml").decode()
    assert "<v>-1234.070</v>" in xml and "<f>" not in xml
