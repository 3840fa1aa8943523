import pytest
from django.core.management import CommandError, call_command
from marketdata.management.importing import ImportCommand

from billing.contracts.models import Point
from marketdata import queries

pytestmark = pytest.mark.django_db
PPE = "590310600000000019"
FILES = {
    "import_meter": f"ppe,start,import_kwh,export_kwh\n{PPE},2025-07-01T00:00+02:00,0.133,0\n",
    "import_prices": "series,start,minutes,pln_per_mwh\nrce,2025-07-01T00:00+02:00,15,1.01\n",
    "import_indices": "series,period,value,published\ncpi,2024,103.6,2025-01-15\n",
}


@pytest.fixture(autouse=True)
def steady(monkeypatch):
    # The set-up check reloads every migration from disk at each call, and refuses if one was added during the run.
    monkeypatch.setattr(ImportCommand, "needs_database", False)
    # Otherwise FORCE_COLOR turns the lines of progress into a bar.
    monkeypatch.setenv("TTY_COMPATIBLE", "0")


@pytest.mark.parametrize("command", FILES)
def test_a_dry_run_then_an_import_then_a_bad_file(command, tmp_path, capsys):
    file = tmp_path / "data.csv"
    file.write_text(FILES[command])
    call_command(command, file, "--dry-run")
    assert "dry run" in capsys.readouterr().out
    call_command(command, file)
    output = capsys.readouterr()
    assert "1 new" in output.out
    assert "Importing: 100% done" in output.err
    file.write_text(FILES[command] + "a,b,c,d\n")
    with pytest.raises(CommandError, match=r"data\.csv, row 3: "):
        call_command(command, file)
    assert queries.data_version() == 1


def test_readings_of_a_point_with_no_contract_are_kept_with_a_warning(tmp_path, capsys):
    file = tmp_path / "meter.csv"
    file.write_text(FILES["import_meter"])
    call_command("import_meter", file)
    assert f"No contract has the point {PPE}" in capsys.readouterr().out
    Point.objects.create(ppe=PPE, operator="enea", address="ul. Próbna 1")
    call_command("import_meter", file, "--ppe", PPE)
    assert capsys.readouterr().out.splitlines() == [
        f"Readings of {PPE}: 0 new, 0 revised, 1 unchanged. Nothing changed.",
        f"Read as utf-8: {file}.",
    ]
