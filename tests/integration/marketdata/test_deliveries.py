import json
from datetime import UTC, date, datetime
from itertools import permutations

import pytest
from django.core.management import call_command

from marketdata import operations, queries
from marketdata.periods import Period
from marketdata.series import ESTIMATED
from tests.meter_samples import AUTUMN, PPE, csire, csire_record, tauron

pytestmark = pytest.mark.django_db

DAY = Period.through(AUTUMN, AUTUMN)


def load(*sources):
    return operations.import_meter(sources=sources, ppe=PPE, now=datetime(2025, 12, 1, tzinfo=UTC))


def stored():
    day = queries.readings({PPE: DAY})[PPE].window(DAY.hours)
    return set(zip(day.import_wh.tolist(), day.export_wh.tolist(), day.flags.tolist(), strict=True))


def message(edition, **products):
    return csire(csire_record(AUTUMN, edition=edition, **{code: [value] * 25 for code, value in products.items()}))


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_the_highest_version_counts_in_any_order_even_if_it_repeats_the_first(order, together):
    messages = [message(edition, CK1125=5 if edition == 2 else 1, CK1126=2) for edition in order]
    for sources in [messages] if together else [[one] for one in messages]:
        load(*sources)
    assert stored() == {(1000, 2000, 0)}
    assert load(*messages).version is None


def test_an_operators_correction_counts_even_as_an_estimate():
    load(message(1, CK1125=1, CK1126=2))
    load(message(2, CK1125=(3, "CK0033"), CK1126=(2, "CK0033")))
    assert "a later version is already known" in str(load(message(1, CK1125=1, CK1126=2)))
    assert stored() == {(3000, 2000, ESTIMATED)}


def test_each_direction_has_its_own_version_and_quality():
    load(message(2, CK1125=(1, "CK0033")))
    load(message(1, CK1126=2))
    assert [flags & ESTIMATED for _, _, flags in stored()] == [ESTIMATED]
    load(message(3, CK1125=4))
    assert stored() == {(4000, 2000, 0)}


def test_one_direction_never_wipes_the_other():
    load(tauron(AUTUMN, pobór=["1"] * 25, oddanie=["2"] * 25))
    assert load(tauron(AUTUMN, pobór=["1"] * 25)).version is None
    load(tauron(AUTUMN, oddanie=["3"] * 25))
    assert stored() == {(1000, 3000, 0)}


def saved(path, text):
    path.write_text(text)
    return str(path)


def run(capsys, *arguments):
    capsys.readouterr()
    try:
        call_command(*arguments)
    except SystemExit as held:
        assert held.code == 3
    return capsys.readouterr().out


def month_file(tmp_path, series, kwh):
    days = Period.month_of(date(2025, 7, 1)).days()
    rows = [f"{day} {hour}:00;{kwh};{series}" for day in days for hour in range(1, 25)]
    return saved(tmp_path / f"{series}.csv", "\n".join(["Data;Wartość;Rodzaj", *rows]))


@pytest.mark.parametrize("pv_kwp", [0, 5])
def test_export_is_needed_only_with_pv_and_quote_agrees_with_the_database(tmp_path, capsys, pv_kwp):
    header = "name,email,address,ppe,operator,group,offer,start,pv_kwp"
    row = f"Sample,a@example.com,Sample 1,{PPE},enea,G11,dynamic-1to1,2025-07-01,{pv_kwp}"
    contracts = saved(tmp_path / "contracts.csv", f"{header}\n{row}")
    taken, given = month_file(tmp_path, "pobrana", "0,317"), month_file(tmp_path, "oddana", "0,101")

    def quote(*files):
        return json.loads(run(capsys, "quote", contracts, "--meter", *files, "--through", "2025-07-31", "--json"))

    assert [hold["reason"][:21] for hold in quote(taken)["held"]] == ["No readings of export"] * bool(pv_kwp)
    assert quote(given)["held"][0]["reason"].startswith("No readings of import")
    run(capsys, "setup", "--sample-seller")
    run(capsys, "import_contracts", contracts)
    for file in (taken, given):
        run(capsys, "import_meter", file, "--ppe", PPE)
        run(capsys, "settle", "--through", "2025-07-31", "--no-deliver")
    (issued,) = json.loads(run(capsys, "export_invoices", "--json"))["statements"]
    assert issued["lines"] == quote(given, taken)["statements"][0]["lines"]


def test_inspect_meter_in_words_and_as_json(tmp_path, capsys):
    file = month_file(tmp_path, "pobrana", "0,317")
    assert "Import     235.848 kWh\nExport     not in the file" in run(capsys, "inspect_meter", file)
    assert json.loads(run(capsys, "inspect_meter", file, "--json"))["intervals"] == 744


def test_a_contracts_file_with_oddities_is_taken_with_warnings(tmp_path, capsys):
    header = "name,email,address,ppe,operator,group,offer,start,cycle_months,Remarks"
    row = f"Sample,a@example.com,Sample 1,{PPE},tauron,G11,dynamic-1to1,2025-07-01,1.0,call first"
    run(capsys, "setup", "--sample-seller")
    said = run(capsys, "import_contracts", saved(tmp_path / "contracts.csv", f"{header}\n{row}"))
    for words in ("1 new", "ignored: Remarks", "starts like those of enea", "there is no pv_kwp"):
        assert words in said
