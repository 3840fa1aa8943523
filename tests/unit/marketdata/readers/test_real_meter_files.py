import csv
import json
from decimal import Decimal

import pytest

from foundation.tables.source import Source
from marketdata.inspection import inspect_meter


def inspected(shared, name):
    return inspect_meter(Source.from_path(shared / "data/meter" / name))


def total(values):
    return f"{sum(Decimal(str(value).replace(',', '.')) for value in values):.3f}"


def test_quarter_hours_agree_with_the_operators_balanced_rows(shared):
    found = inspected(shared, "tauron-2023-10-quarter-hours.csv")
    energies = [found[f"{kind}{way}_kwh"] for kind in ("", "balanced_") for way in ("import", "export")]
    assert energies == ["240.943", "442.629", "208.997", "410.683"]
    assert (found["minutes"], found["intervals"], found["missing"], found["warnings"]) == (15, 745 * 4, 0, [])


@pytest.mark.parametrize(
    ("name", "start", "intervals", "missing"),
    [
        ("tauron-spring-change.csv", "2022-03-27T00:00:00+01:00", 23, 0),
        ("tauron-autumn-change.csv", "2022-10-30T00:00:00+02:00", 25, 0),
        ("tauron-missing-day.csv", "2021-10-15T00:00:00+02:00", 144, 24),
    ],
)
def test_taurons_hours(shared, name, start, intervals, missing):
    found = inspected(shared, name)
    rows = [line.split(";") for line in (shared / "data/meter" / name).read_text().splitlines()]
    assert (found["start"], found["intervals"], found["missing"]) == (start, intervals, missing)
    assert found["import_kwh"] == total(row[1] for row in rows if row[2] == "pobór")
    assert found["export_kwh"] == total(row[1] for row in rows if row[2] == "oddanie")


def test_taurons_wide_file(shared):
    found = inspected(shared, name := "tauron-2021-04-wide.csv")
    rows = [line.split(";") for line in (shared / "data/meter" / name).read_text("cp1250").splitlines()[1:]]
    assert (found["start"], found["end"]) == ("2021-04-01T00:00:00+02:00", "2021-05-01T00:00:00+02:00")
    assert (found["intervals"], found["missing"]) == (720, 0)
    assert [found["import_kwh"], found["export_kwh"]] == [total(row[column] for row in rows) for column in (1, 2)]


@pytest.mark.parametrize(
    ("name", "direction"),
    [("consumed-multiple-zones", "import"), ("consumed-one-zone", "import"), ("produced-two-zones", "export")],
)
def test_energa(shared, name, direction):
    found = inspected(shared, f"energa-{name}.json")
    items = json.loads((shared / f"data/meter/energa-{name}.json").read_bytes())["response"]["mainChart"]
    assert (found["directions"], found["intervals"]) == ([direction], len(items))
    assert found[f"{direction}_kwh"] == total(zone or 0 for item in items for zone in item["zones"])


@pytest.mark.parametrize("name", ["pv-household.csv", "pv-household-redated-2026.csv"])
def test_the_household(shared, name):
    found = inspected(shared, name)
    rows = list(csv.DictReader((shared / "data/meter" / name).read_text().splitlines()))
    assert (found["intervals"], found["missing"]) == (len(rows), 0)
    assert found["import_kwh"] == total(row["import_kwh"] for row in rows)
