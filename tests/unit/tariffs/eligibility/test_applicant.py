from datetime import date
from decimal import Decimal

import pytest

from tariffs.eligibility.applicant import Applicant, BadApplicant, parse_applicant, read_applicant

TODAY = date(2026, 3, 29)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_encoding_letter_case_and_form_of_number(encoding):
    text = """{"Group": " g12W ", "OPERATOR": "Tauron", "customer_type": "Sole_Trader", "pv_kwp": 2.0000000000000000001,
        "battery_kwh": "7,5", "cycle_months": "2", "arrears": "False", "mobile": 500000000, "date": null}"""
    assert read_applicant(text.encode(encoding), today=TODAY) == Applicant(
        date=TODAY,
        group="G12w",
        operator="tauron",
        customer_type="sole_trader",
        pv_kwp=Decimal("2.0000000000000000001"),
        battery_kwh=Decimal("7.5"),
        cycle_months=2,
        arrears=False,
        mobile="500000000",
    )


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("pv_kwp", value) for value in ("-1", "NaN", "8 kWp", True, 8.2, [8], "1e999")),
        *(("date", value) for value in ("2026-02-29", "02.03.2026", 20260302)),
        *(("cycle_months", value) for value in (0, 3, "1.5", True)),
        *[("voltage_kv", 0), ("arrears", "maybe"), ("arrears", 2), ("customer_type", "person"), ("group", 11)],
        *[("operator", {}), ("email", "nobody"), ("mobile", "12")],
    ],
)
def test_a_bad_value_is_refused_by_name(key, value):
    with pytest.raises(BadApplicant, match=f"^{key} is .*, but must be"):
        parse_applicant({key: value})


def test_all_problems_are_named_at_once():
    with pytest.raises(BadApplicant, match=r"'pv_kw' is not a known key \(did you mean pv_kwp\?\); internet is"):
        parse_applicant({"pv_kw": None, "internet": "slow"})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not valid JSON"),
        (b"[]", "one JSON object"),
        (b'{"group": "\xb3"}', "not text"),
        (b'{"group": "G11", "GROUP": "G12"}', "'group' is given twice"),
        (b'{"pv_kwp": Infinity}', "pv_kwp is Infinity"),
        pytest.param(b"[" * 90_000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_file_is_refused(data, cause):
    with pytest.raises(BadApplicant, match=cause):
        read_applicant(data)
