"""Each bank's quirks, as `inspect_bank` shows them, and the limits of a bank file."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pytest
from django.core.management import call_command

from billing.payments.inspection import inspect_bank
from billing.payments.readers import limits
from billing.payments.readers.statement import Line
from foundation.errors import Refused
from foundation.tables.source import Source
from tests.bank_files import LAYOUTS, report, written, zipped

OWN = "29114010810000267002001002"
PAID = Line(
    booked_date=date(2026, 3, 5),
    amount=12_345,
    party_name="Żaneta Śląska, Łąkowa",
    party_account="61109010140000071219812874",
    paid_to="18114010811234000000000042",
    # Its first piece ends in a space, and its second inside a word.
    title="Opłata za prąd, FV/2026/01 02/2026, źródło: licznik główny",
)
FEE = Line(booked_date=date(2026, 3, 9), amount=-500, title="Prowizja")
PKO = written("PKO BP", [PAID], account=OWN)
HISTORY = written("camt.052", [PAID], account=OWN)


def inspected(data, encoding=None):
    return inspect_bank(Source.from_bytes("plik", data, encoding))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_period_payer_and_title(layout):
    found = inspected(written(layout, [FEE, PAID], account=OWN, opening=100))
    (one,) = found["statements"]
    head = [one[key] for key in ("account", "from", "to", "opening", "closing")]
    assert (head, found["warnings"]) == ([OWN, "2026-03-05", "2026-03-09", "1.00", "119.45"], [])
    fee, paid = one["lines"]
    assert (fee["amount"], fee["party_name"], paid["booked"], paid["amount"]) == ("-5.00", None, "2026-03-05", "123.45")
    assert (paid["title"], paid["party_name"]) == (PAID.title, PAID.party_name)
    assert paid["party_account"] == (None if layout == "Santander" else PAID.party_account)
    assert paid["paid_to"] == {"PKO BP": PAID.paid_to[-16:], "mBank": PAID.paid_to[-12:]}.get(layout)


def test_a_report_has_no_balances_and_the_command_needs_no_database(tmp_path, capsys):
    (file := tmp_path / "raport.txt").write_bytes(report([PAID], account=OWN))
    call_command("inspect_bank", file, "--json")
    (one,) = json.loads(capsys.readouterr().out)["statements"]
    (line,) = one["lines"]
    assert (one["opening"], one["closing"], line["title"], line["paid_to"]) == (
        None,
        None,
        PAID.title,
        PAID.paid_to[-16:],
    )
    call_command("inspect_bank", file, "--encoding", "cp852")
    assert "Read as cp852" in (said := capsys.readouterr().out) and "Polish lacks" in said


def test_a_short_file_that_fools_detection_is_warned_of_and_can_be_overridden():
    data = written("ING", [replace(FEE, party_name="X")], account=OWN).replace(b"~32X", "~32SPÓŁKA".encode("cp1250"))
    for encoding in (None, "cp1250"):
        found = inspected(data, encoding)
        is_right = found["statements"][0]["lines"][0]["party_name"] == "SPÓŁKA"
        assert is_right != bool(found["warnings"])
    assert is_right and found["encoding"] == "cp1250"


@pytest.mark.parametrize("encoding", ["cp1250", "iso-8859-2", "cp852", "utf-8", "utf-16"])
def test_a_statement_and_a_report_are_read_in_each_encoding(encoding):
    lines = [PAID, replace(PAID, party_name="WIŚNIEWSKI SPÓŁKA JAWNA", title="Zapłata za październik")]
    for text in (written("ING", lines, account=OWN).decode("cp852"), report(lines, account=OWN).decode("cp1250")):
        found = inspected(text.encode(encoding))
        read = [(one["party_name"], one["title"]) for one in found["statements"][0]["lines"]]
        assert (read, found["encoding"]) == ([(one.party_name, one.title) for one in lines], encoding)


@pytest.mark.parametrize(("layout", "old", "new"), [("ING", b"\r\n", b"   \r\n"), ("mBank", b" ", b"\xa0")])
def test_padded_rows_and_hard_spaces_change_nothing(layout, old, new):
    data = written(layout, [PAID], account=OWN)
    assert inspected(data.replace(old, new))["statements"] == inspected(data)["statements"]


def test_a_misread_title_is_warned_of_where_the_names_look_right():
    data = report([replace(PAID, party_name="Józef Próbny", title="ZA PRĄD")] * 3, account=OWN)
    (warning,) = inspected(data, "iso-8859-2")["warnings"]
    assert warning.startswith("the title 'ZA PRĽD' has 'Ľ'")


def test_a_country_code_alone_is_no_account():
    assert b"~38PL\r" in (data := written("PKO BP", [FEE], account=OWN))
    assert inspected(data)["statements"][0]["lines"][0]["party_account"] is None


def test_entries_are_counted_however_their_tags_are_written(monkeypatch):
    monkeypatch.setattr(limits, "MOST_TRANSFERS", 1)
    with pytest.raises(Refused, match="more than 1 transfers"):
        inspected(written("Santander", [PAID, FEE], account=OWN).replace(b"</trn>", b"</trn >"))


def test_the_pages_of_a_statement_are_one():
    second = written("PKO BP", [FEE], account=OWN, opening=PAID.amount).replace(b":60F:", b":60M:")
    (one,) = inspected(PKO.replace(b":62F:", b":62M:") + b"\r\n" + second)["statements"]
    assert (one["to"], one["closing"], len(one["lines"])) == ("2026-03-09", "118.45", 2)


def test_a_zip_gives_each_members_statements():
    found = inspected(zipped({"a.sta": PKO, "b/c.xml": HISTORY, "b/": "", "a.pdf": "%PDF", "__MACOSX/._a": "x"}))
    assert [one["layout"] for one in found["statements"]] == ["MT940, PKO BP or ING", "camt.052.001.02"]


FAULTS = {
    "export the statements of those days as camt.053": HISTORY.replace(b"CLBD", b"ITAV"),
    "plik/b.txt: unknown layout": zipped({"a.sta": PKO, "b.txt": "uwagi"}),
    "ZIP inside a ZIP": zipped({"a.zip": zipped({"a.sta": PKO})}),
    "holds no statement": zipped({}),
    "ZIP that can be read": zipped({"a.sta": PKO})[:-30],
    "line 1 is damaged or cut short": report([PAID], account=OWN)[:-8],
    "only incoming": b"110" + report([PAID], account=OWN)[3:],
    "does not balance": written("Santander", [PAID], account=OWN).replace(b"<value>123", b"<value>124"),
    "2,000 members": zipped({str(n): "" for n in range(2001)}),
    "10,000 characters": PKO.replace(b"~00U12", b"x" * 10_001),
    "XML is damaged": HISTORY.replace(b"<Id>1</Id>", b"<a>" * 300 + b"</a>" * 300),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_file_is_refused_with_its_cause(cause):
    with pytest.raises(Refused, match=cause):
        inspected(FAULTS[cause])


CAPPED = """
import resource, sys, time
from billing.payments.readers.files import Refused, Source, read_statements
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, resource.RLIM_INFINITY))
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 5, resource.RLIM_INFINITY))
    try:
        read_statements(Source.from_path(path))
    except Refused as refusal:
        print(refusal)
"""


def test_oversize_files_are_refused_within_5_seconds_and_500_mb(tmp_path):
    files = {
        "bytes,": b"",
        "bytes when unpacked": zipped({"a.sta": bytes(limits.MOST_BYTES + 1)}),
        "transfers": PKO + b":61:260305C1,\n" * limits.MOST_TRANSFERS,
        "transfers,": (":20:1\n" + ":61:260305C1,\n" * 2 * limits.MOST_TRANSFERS).encode("utf-16"),
        "transfers, which": b"111,20260305,1,,,,1,,,,,,,,\r" * 2 * limits.MOST_TRANSFERS,
        "times its size": zipped({"a.sta": PKO + b"\r\n\xa3" * limits.ZIP_FREE_BYTES}),
        "characters": PKO.partition(b":62F")[0] + b"a wrapped title\n" * (limits.MOST_ROWS // 2),
        "rows": PKO + b"\n" * limits.MOST_ROWS,
        "fields": PKO + b":86:\n" * limits.MOST_FIELDS,
        "tags in one entry": HISTORY.replace(b"<Id>1</Id>", b"<a/>x" * 3 * limits.XML_NODES),
    }
    paths = [tmp_path / str(n) for n in range(len(files))]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    with paths[0].open("wb") as sparse:
        sparse.truncate(limits.MOST_BYTES + 1)
    said = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True).stdout
    assert all(what in line and "limit" in line for what, line in zip(files, said.splitlines(), strict=True))
