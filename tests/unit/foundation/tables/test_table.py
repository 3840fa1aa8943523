import io
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter

from foundation.tables.source import BadFile, Source
from foundation.tables.table import read_table

CLEAN = "name,kwh,since,paper\nŚląska Łąka,1234.5,2025-03-18,yes\nźrebię,0.25,2025-01-02,no\n"
RECORDS = [
    ("Śląska Łąka", Decimal("1234.5"), date(2025, 3, 18), True),
    ("źrebię", Decimal("0.25"), date(2025, 1, 2), False),
]


def rows(data, **options):
    source = Source.from_bytes("book.csv", data.encode() if isinstance(data, str) else data)
    return list(read_table(source, required=("name", "kwh"), optional=("since", "paper"), **options))


def records(data, **options):
    return [(r.text("name"), r.decimal("kwh"), r.date("since"), r.yes_no("paper")) for r in rows(data, **options)]


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines, 2):
                sheet.write_row(number, 1, line)
    return stream.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250", "iso-8859-2", "cp852"]
)
def test_encodings(encoding):
    names = ["Michał Dąbrowski-Wiśniewski", "Małgorzata Woźniak-Bąk", "Józef Zając", "Próbna SPÓŁKA JAWNA", "Oleśnica"]
    data = (CLEAN + "".join(f"{name},1,,\n" for name in names)).encode(encoding)
    assert records(data) == RECORDS + [(name, 1, None, None) for name in names]


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", separator) for separator in ";\t|"),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",\n", "\n\n,,,\n  \n")),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\u00a0234"),
        CLEAN.replace("1234.5", '"1,234.50"'),
        CLEAN.replace("name,kwh", " Name , kWh"),
        CLEAN.replace("2025-03-18", "18.03.2025").replace("2025-01-02", "2.1.2025"),
        CLEAN.replace("2025-03-18", "18/03/2025").replace("2025-01-02", "02/01/2025"),
        CLEAN.replace("2025-03-18", "3/18/2025").replace("2025-01-02", "1/2/2025"),
        CLEAN.replace("2025-03-18", "18 marca 2025 r.").replace("2025-01-02", "2025/01/02 00:00:00"),
        CLEAN.replace("yes", "TAK").replace("no", "Fałsz"),
        "sep=,\nOur customers; March, by name\n\n" + CLEAN,
        CLEAN.replace("yes\n", "yes\nname,kwh,since,paper\n"),
    ],
)
def test_a_table_as_people_save_it_equals_the_clean_one(text):
    assert records(text) == RECORDS


def test_a_workbook_with_typed_cells_on_a_later_sheet():
    lines = [
        ["Customers"],
        ["Name", "kWh", "since", "paper"],
        ["Łąka", 1.234, datetime.fromisoformat("2025-01-02"), True],
    ]
    data = workbook(Empty=[], Notes=[["name"]], Book=[*lines, ["b", 0.1 + 0.2]])
    assert records(data) == [("Łąka", Decimal("1.234"), date(2025, 1, 2), True), ("b", Decimal("0.3"), None, None)]
    assert [row.number for row in rows(data)] == [5, 6]


def test_a_long_code_that_a_workbook_made_a_number_is_not_passed_off_as_whole():
    assert rows(workbook(Book=[["name", "kwh"], [590310600000000019, 1]]))[0].text("name") == "5.90311E+17"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,kwh\na,2.500", "2.5"),
        ("name;kwh\na;2,500", "2.5"),
        ("name;kwh\na;2.500\nb;0.5", "2.5"),
        ('name,kwh\na,"2,500"\nb,"0,5"', "2.5"),
        ("name;kwh\na;1.234.567", "1234567"),
        ("name;kwh\na;−1.200,05", "-1200.05"),
    ],
)
def test_the_file_shows_which_mark_is_the_decimal_one(text, expected):
    assert records(text)[0][1] == Decimal(expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "book.csv: the file is empty"),
        ("a,b\n1,2", "no header was found; it needs the columns name, kwh"),
        ("name,since\na,", "row 1: the header has no column named kwh"),
        ("name,kwh,KWH\na,1,2", "row 1: the column kwh is there twice"),
        ("name,kwh,papre\na,1,yes", "'papre' is not known; did you mean paper"),
        ("name,kwh\n\na,1,5", "row 3: the header has 2 columns, and this row 3"),
        ("name,kwh\na", "row 2: the header has 2 columns, and this row only 1"),
        ('name,kwh\na,1\n"b,2\nc,3', "row 3: a quotation mark is not closed"),
        ("name,kwh\na,NaN", "row 2: kwh 'NaN' is not a number"),
        ("name,kwh\na,1_000", "is not a number"),
        ("name;kwh\na;2.500", "could have decimals or thousands"),
        ('name,kwh\na,"2,500"\nb,0.5', "could have decimals or thousands"),
        ("name,kwh,since\na,1,01/02/2025", "could have the day or the month first"),
        ("name,kwh,since\na,1,2025-02-29", "is not a day of the calendar"),
        ("name,kwh,since\na,1,01.02.25", "is not a date"),
        ("name,kwh,paper\na,1,maybe", "neither yes nor no"),
        ("name,kwh\na\0,1" + "\nb,2" * 100, "NUL"),
        (bytes(range(256)), "does not look like text"),
        (CLEAN.encode("utf-16")[:-1], "the file is damaged"),
        (b"PK\x03\x04 and no more", "not a workbook"),
        (workbook(A=[["name", "kwh"]], B=[["name", "kwh"]]), "the sheets A and B each hold such a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_fault_or_ambiguity_is_named(data, message):
    with pytest.raises(BadFile, match=message):
        records(data)


@pytest.mark.parametrize("text", ["name,kwh,remarks\na,1,x", "name,,kwh\na,x,1"])
def test_only_a_strict_table_refuses_an_unrelated_column(text):
    assert records(text) == [("a", 1, None, None)]
    with pytest.raises(BadFile, match=r"not known|has no name"):
        records(text, strict=True)


def test_a_whole_number_may_have_a_zero_fraction():
    whole, broken = rows("name,kwh\na,3.0\nb,3.5")
    assert whole.integer("kwh") == 3
    with pytest.raises(BadFile, match=r"row 3: kwh '3\.5' is not a whole number"):
        broken.integer("kwh")


def test_a_path_that_is_no_file_is_refused(tmp_path):
    with pytest.raises(BadFile, match=r"absent\.csv: the file cannot be read"):
        Source.from_path(tmp_path / "absent.csv")
    with pytest.raises(BadFile, match="is a folder"):
        Source.from_path(tmp_path)


def test_a_chosen_encoding_overrides_detection_and_must_fit():
    def name(encoding):
        source = Source.from_bytes("book.csv", "name\nSPÓŁKA Żak".encode("cp1250"), encoding)
        return next(read_table(source, required=("name",))).text("name")

    assert (name("windows-1250"), name("cp852")) == ("SPÓŁKA Żak", "SPËúKA »ak")
    with pytest.raises(BadFile, match=r"book\.csv: the file is damaged, or is not utf-8 text"):
        name("utf-8")
    with pytest.raises(BadFile, match="'mazovia' is not a known encoding"):
        name("mazovia")


def test_a_formulas_error_is_not_taken_for_a_blank_cell():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.add_worksheet("Notes").write_formula("B2", "=1/0", None, "#REF!")
        sheet = book.add_worksheet("Book")
        sheet.write_row("A1", ["name", "kwh"])
        sheet.write_row("A2", ["a", 1])
        sheet.write("A3", "b")
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")
    with pytest.raises(BadFile, match="row 3: kwh '#DIV/0!' is not a number"):
        records(stream.getvalue())
