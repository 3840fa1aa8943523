"""An operator backs a SQLite book up, moves it to PostgreSQL, backs that up, and restores each on a new machine."""

import json
from pathlib import Path

from tests.journeys.book import THROUGH, import_october
from tests.services.installation import Installation

EVERYTHING = """
    import json
    from hashlib import sha256
    from django.apps import apps
    from django.conf import settings
    from billing.delivery.pdf.pdfs import pdf_of
    from billing.invoices.models import Document

    def plain(value):
        return json.dumps(value, sort_keys=True) if isinstance(value, dict | list) else value

    for model in apps.get_models(include_auto_created=True):
        if model.__name__ != "Pause":
            rows = sorted(repr([*map(plain, row)]) for row in model._base_manager.values_list())
            print(model._meta.label, len(rows), sha256(repr(rows).encode()).hexdigest())
    print(settings.SECRET_KEY, [sha256(pdf_of(one)).hexdigest() for one in Document.objects.order_by("pk")])
"""
# A payment's ledger entry points at a table that is copied after the ledger.
PAY = f"""
    import sys
    sys.path.append({str(Path(__file__).parents[2])!r})
    from django.utils import timezone
    from billing.contracts.models import Customer
    from tests.payments import pay

    pay(Customer.objects.get(), 5000, day=timezone.localdate())
"""


def test_a_book_survives_a_restore_and_a_move(installation, postgres, tmp_path):
    def machine(name, **variables):
        (tmp_path / name).mkdir()
        return Installation(tmp_path / name, **variables)

    import_october(installation.set_up())
    installation.run("settle", "--through", THROUGH)
    installation.python(PAY)
    book = installation.python(EVERYTHING)
    installation.run("backup", tmp_path / "sqlite")
    assert "not empty" in installation.run("restore", tmp_path / "sqlite", status=1).stderr

    second, [pdf] = machine("second"), (tmp_path / "sqlite").rglob("*.pdf")
    whole = pdf.read_bytes()
    pdf.write_bytes(whole[:-1])
    assert "damaged. Nothing was restored" in second.run("restore", tmp_path / "sqlite", status=1).stderr
    pdf.write_bytes(whole)
    (damaged := second.home / "bilans.sqlite3").write_bytes((tmp_path / "sqlite" / "database").read_bytes()[:100_000])
    assert f"{damaged} is damaged" in second.run("restore", tmp_path / "sqlite", status=1).stderr
    damaged.unlink()
    assert "Delivery is paused" in second.run("restore", tmp_path / "sqlite").stdout
    assert second.python(EVERYTHING) == book

    installation.env["DATABASE_URL"] = postgres.create_database()
    installation.run("move_to_postgres")
    assert installation.python(EVERYTHING) == book and not (installation.home / "bilans.sqlite3").exists()
    installation.run("backup", tmp_path / "postgres")
    del installation.env["DATABASE_URL"]
    assert "moved to PostgreSQL: set DATABASE_URL" in installation.run("setup", status=1).stderr

    # This one keeps its files outside its home, as a worker on another machine would.
    storage = {"BACKEND": "django.core.files.storage.FileSystemStorage", "OPTIONS": {"location": str(tmp_path / "nfs")}}
    third = machine("third", DATABASE_URL=postgres.create_database(), BILANS_STORAGE=json.dumps(storage))
    third.run("restore", tmp_path / "postgres")
    assert third.python(EVERYTHING) == book and not (third.home / "files").exists()

    # New rows take ids and numbers after the old ones.
    revised = "start,import_kwh,export_kwh\n2025-10-07T20:00:00+02:00,9,0"
    third.run("import_meter", third.write("revised.csv", revised), "--ppe", "590310600000000019")
    third.run("settle", "--through", THROUGH)
    assert [one["kind"] for one in third.json("export_invoices")["statements"]] == ["invoice", "correction"]
    third.run("audit")
