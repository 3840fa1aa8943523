import csv
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import transaction

from billing.backoffice.takeover.differences import figures_of
from billing.backoffice.takeover.rehearsal import rehearse
from billing.contracts.models import Customer
from billing.delivery.models import Mail
from billing.invoices.models import Document
from foundation.errors import Refused
from foundation.models import Counter
from tariffs.engine.units import kwh, zloty
from tests.factories import NOW, add_readings, bill, household, ppe
from tests.takeovers import contract, customer, files, load

NUMBERS = range(1, 12)
BOOK = {"customers": [customer(n) for n in NUMBERS], "contracts": [contract(n) for n in NUMBERS]}


@pytest.fixture
def old_bills():
    """As they were really issued, each then spoilt in one way."""
    for number in NUMBERS[:-1]:
        add_readings(ppe(number), household())
    with transaction.atomic():
        load(**BOOK)
        right = figures_of(bill(date(2026, 3, 31))[0].content.statement)
        transaction.set_rollback(True)

    def row(number, to="2026-03-31", **gaps):
        figures = {
            name: right[name] + gaps.get(name, 0)
            for name in ("gross", "net", "due", "quality", "import_kwh", "storage_kwh")
        }
        written = {name: (kwh if name.endswith("kwh") else zloty)(figure) for name, figure in figures.items()}
        return {"ppe": ppe(number), "from": "2026-03-01", "to": to, **written}

    return [
        row(1),
        row(2, import_kwh=12_000, gross=700),
        row(3, storage_kwh=-40_000),
        row(4, quality=100, net=100, gross=123),
        row(5, gross=1, due=1),
        row(6, gross=-900),
        row(7, due=900),
        row(8, net=900, gross=1107),
        row(9, to="2026-03-20"),
        row(11),
        row(12),
    ]


def test_differences_are_listed_by_cause_and_nothing_is_kept(old_bills):
    counters = list(Counter.objects.values_list("name", "value"))
    result = rehearse(sources=files(**BOOK, bills=old_bills), by="t", now=NOW)
    assert result.same == 1
    assert {one.ppe: one.cause for one in result.differences} == {
        ppe(number): cause
        for number, cause in enumerate(
            [
                *("Readings", "Storage", "Price or rate: quality", "Rounding of amounts", "VAT", "Credits"),
                *("Something that the file has no column for", "Another period", "No bill in the old system"),
                *("Held for readings", "No contract here"),
            ],
            2,
        )
    }
    assert "Price or rate: quality: 1, together -1.23 zł gross." in str(result)
    assert not any(model.objects.exists() for model in (Customer, Document, Mail))
    assert list(Counter.objects.values_list("name", "value")) == counters


def test_the_commands_take_a_folder_and_write_every_difference(old_bills, tmp_path):
    folder, out = tmp_path / "export", StringIO()
    folder.mkdir()
    for source in files(**BOOK, bills=old_bills):
        (folder / source.name).write_bytes(source.open().read())
    (folder / "~$customers.xlsx").write_text("a spreadsheet's lock")
    call_command("take_over", folder, stdout=out)
    assert "Contracts: 11 new" in out.getvalue()
    with pytest.raises(SystemExit, match="3"):
        call_command("rehearse", folder / "bills.csv", "--csv", tmp_path / "out.csv", stdout=out)
    assert len(list(csv.DictReader((tmp_path / "out.csv").open(encoding="utf-8-sig")))) == 11
    assert not Document.objects.exists()


def test_a_faulty_table_of_bills_is_refused_by_row():
    bills = [{"ppe": ppe(1), "from": "2026-03-31", "to": "2026-03-01", "gross": "1"}, {"ppe": "7", "gross": "x"}]
    with pytest.raises(Refused, match=r"(?s)row 2: the period ends.*row 3: from and to must.*row 3: gross 'x'"):
        rehearse(sources=files(bills=bills), by="t", now=NOW)
