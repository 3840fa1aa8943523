import pytest

from foundation.tables.source import BadFile, Feedback, Source
from marketdata.readers.battery import read_battery

HEADER = "start,charge_kwh,discharge_kwh,controlled\n"


def read(text, **options):
    return read_battery(Source.from_bytes("battery.csv", text.encode()), **options)


def test_the_repeated_hour_in_a_polish_spreadsheet():
    text = "Start;Charge (kWh);Discharge (kWh);controlled\n"
    text += "2025-10-26T02:00+01:00;0;2,5;nie\n2025-10-26T02:00+02:00;1,2345;0;\n2025-10-26T03:00+01:00;0;0;tak\n"
    measured = read(text)[None]
    assert (measured.series.minutes, measured.charge_wh.tolist()) == (60, [1235, 0, 0])
    assert (measured.discharge_wh.tolist(), measured.controlled.tolist()) == ([0, 2500, 0], [True, False, True])


def test_one_blank_amount_makes_its_interval_missing():
    warnings = []
    rows = "2026-03-01T00:00+01:00,0.25,0,yes\n2026-03-01T00:15+01:00,0.25,,yes\n"
    measured = read(HEADER + rows, feedback=Feedback(warnings.append))[None]
    assert (measured.known.tolist(), measured.charge_wh.sum()) == ([True, False, False, False], 250)
    assert "row 3" in warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "no telemetry"),
        (HEADER + "2026-03-01T00:00+01:00,-1,0,yes", "row 2: charge_kwh '-1' is negative"),
        (HEADER + "2026-03-01T00:07+01:00,1,0,yes", "not on a quarter-hour"),
        (HEADER + "2026-03-01T00:00+01:00,1,0,maybe", "neither yes nor no"),
        (HEADER + "2026-03-01T00:00+01:00,1,0,yes\n2026-03-01T00:00+01:00,1,0,no", "controlled differs"),
        (HEADER + "2026-03-01T00:00+01:00,1,0,yes\n2026-03-01T00:00+01:00,2,0,yes", "another reading in row 2"),
        ("start,charge_kwh,discharge_kwh,controled\n2026-03-01T00:00+01:00,1,0,no", "did you mean controlled"),
        ("start,charge_kwh,discharge_kwh,ppe\n2026-03-01T00:00+01:00,1,0,123", "row 2"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(text, cause):
    with pytest.raises(BadFile, match=cause):
        read(text)
