import pytest

from marketdata.ppe import ppe_problem


def test_a_good_code_has_no_problem():
    assert ppe_problem("590310600000000019") is None


@pytest.mark.parametrize(
    ("code", "cause"),
    [("590310600000000018", "check digit"), ("5,90311E+17", "spreadsheet"), ("59031060000000001", "18 digits")],
)
def test_a_bad_code_gets_its_cause(code, cause):
    assert cause in ppe_problem(code)
