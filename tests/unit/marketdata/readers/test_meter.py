import random
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean

from foundation.tables.source import BadFile, Feedback, Source
from marketdata.periods import Period, local_time
from marketdata.readers import intervals
from marketdata.readers.meter import read_meter
from marketdata.series import DOUBTFUL, MISSING, WHOLE_HOUR

HEADER = "start,import_kwh,export_kwh"


def read(*lines, header=HEADER, warnings=None):
    source = Source.from_bytes("meter.csv", "\n".join([header, *lines]).encode())
    return read_meter(source, feedback=Feedback(warn=([] if warnings is None else warnings).append))


def starts(day, minutes):
    hours = Period.through(day, day).hours
    return [local_time(hour, minute).isoformat() for hour in hours for minute in range(0, 60, minutes)]


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_a_clock_change_day_is_whole_and_in_order(day, hours, minutes):
    readings = read(*(f"{start},0.{wh:03},1.001" for wh, start in enumerate(starts(day, minutes))))[None]
    assert (readings.hours, readings.minutes) == (Period.through(day, day).hours, minutes)
    assert readings.import_wh.tolist() == list(range(hours * 60 // minutes))
    assert set(readings.export_wh.tolist()) == {1001}
    assert not readings.flags.any()


@pytest.mark.parametrize("start", ["2025-07-01T10:00Z", "2025-07-01 12:00:00.000+0200", "01.07.2025 12:00"])
def test_spellings_of_one_instant(start):
    assert local_time(read(f"{start},1,0")[None].first_hour).isoformat() == "2025-07-01T12:00:00+02:00"


def test_blank_and_absent_readings_are_missing_not_zero():
    warnings = []
    lines = ["00:00,0,0", "01:00,,0", "02:00,---,---", "04:00,0.0005,0"]
    readings = read(*(f"2025-07-01 {line}" for line in lines), warnings=warnings)[None]
    assert readings.flags.tolist() == [0, MISSING, MISSING, MISSING, 0]
    assert readings.import_wh[4] == 1
    assert warnings[0].startswith("meter.csv, row 3 (and 1 more of this point): a reading is blank")


def test_an_implausible_reading_is_doubtful_and_its_row_named():
    warnings = []
    readings = read("2025-07-01 00:00,40,0", "2025-07-01 01:00,9999,0", warnings=warnings)[None]
    assert readings.flags.tolist() == [0, DOUBTFUL]
    assert warnings[0].startswith("meter.csv, row 3: a reading of over 200 kW")


def test_a_meter_may_change_from_hours_to_quarters():
    lines = [*starts(date(2025, 7, 1), 60), *starts(date(2025, 7, 2), 15), "2025-07-03T00:00+02:00"]
    readings = read(*(f"{start},1,0" for start in lines))[None]
    assert readings.flags.tolist() == [WHOLE_HOUR] * 96 + [0] * 97 + [MISSING] * 3
    assert readings.in_hours().import_wh.tolist()[:48] == [1000] * 24 + [4000] * 24


def test_points_in_any_order_with_repeats_come_out_whole(monkeypatch):
    monkeypatch.setattr(intervals, "_BUFFER_RECORDS", 300)
    codes = [f"5903{n:013}{ean.calc_check_digit(f'5903{n:013}')}" for n in range(40)]
    day = starts(date(2025, 10, 26), 60)
    lines = [f"{code},{start},{n}.{wh:03},0" for n, code in enumerate(codes) for wh, start in enumerate(day)] * 2
    random.Random(1).shuffle(lines)
    points = read(*lines, header=f"ppe,{HEADER}")
    assert {code: points[code].import_wh.tolist() for code in points} == {
        code: list(range(n * 1000, n * 1000 + 25)) for n, code in enumerate(codes)
    }


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "has no readings"),
        (["2025-07-01 00:00,-0.001,0"], r"row 2: import_kwh '-0\.001' is negative"),
        (["2025-07-01 00:00,0,99999999999"], "row 2: export_kwh .* is more than a meter can read"),
        (["2025-07-01 00:00,1,0", "", "2025-06-30T22:00Z,2,0"], "row 4: .* has another reading in row 2"),
        (["2025-07-01 00:07,1,0"], "row 2: .* is not on a quarter-hour"),
        (["2025-10-26 02:00,1,0"], "row 2: .* came twice"),
        (["2025-03-30 02:00,1,0"], "row 2: .* never came"),
        (["2025-07-01 24:00,1,0"], "row 2: .* no time of day"),
        (["0025-07-01 00:00,1,0"], "row 2: .* between the years"),
        ([",1,0"], "row 2: start is blank"),
        ([f"2025-07-01 {time},1,0" for time in ("00:00", "00:30", "01:00")], "row 3: .* the closest are 30"),
        ([f"2025-07-01 0{hour}:15,1,0" for hour in range(3)], "row 2: an hourly reading must start on the hour"),
        ([f"2025-07-0{day},9,0" for day in (1, 2, 3)], "the closest are 1440"),
        (["2025-07-01 00:00,1,0"] * 700 + ["2025-07-01 01:00,x,0"], "row 702: import_kwh 'x' is not a number"),
    ],
)
def test_a_bad_row_is_named(lines, message):
    with pytest.raises(BadFile, match=message):
        read(*lines)


@pytest.mark.parametrize(
    ("code", "message"), [("5.90311E+17", "row 3: .* lost its digits"), ("", "row 3: ppe is blank")]
)
def test_every_row_needs_its_point(code, message):
    with pytest.raises(BadFile, match=message):
        read("590310600000000019,2025-07-01 00:00,1,0", f"{code},2025-07-01 01:00,1,0", header=f"ppe,{HEADER}")


def test_a_column_that_may_name_the_point_is_not_ignored():
    with pytest.raises(BadFile, match="did you mean ppe"):
        read("590310600000000019,2025-07-01 00:00,1,0", header=f"Kod PPE,{HEADER}")


@given(st.integers(0, 90), st.integers(0, 3), st.binary(max_size=4))
def test_a_damaged_file_gives_readings_or_a_refusal(position, lost, junk):
    data = f"{HEADER}\n2025-07-01T00:00+02:00,0.133,0.000\n2025-07-01T01:00+02:00,1.5,2\n".encode()
    try:
        points = read_meter(Source.from_bytes("meter.csv", data[:position] + junk + data[position + lost :]))
    except BadFile as refusal:
        assert str(refusal).startswith("meter.csv")
    else:
        assert points[None].import_wh.min() >= 0
