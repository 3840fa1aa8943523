from datetime import date
from decimal import Decimal

import pytest

from marketdata.periods import Period
from tariffs.catalogue.rates import BANDED_FEES, COMPONENTS, PER_KWH_FEES, Component, Rate, RateTable
from tariffs.engine.dated_rates import rate_schedule
from tariffs.engine.line_codes import LINES, ONE_OFF
from tariffs.engine.missing import Missing


@pytest.mark.parametrize("code", [*PER_KWH_FEES, *BANDED_FEES])
def test_every_regulated_fee_has_a_label_and_a_rule_of_its_own(code):
    assert LINES[code].rule != ONE_OFF


def test_a_new_fee_needs_rates_only_from_its_first_day(monkeypatch):
    first, june = date(2026, 6, 16), Period.month_of(date(2026, 6, 1))
    monkeypatch.setitem(COMPONENTS, "levy", Component(billing="per_kwh", first_date=first))
    rate = Rate(operator="all", group="all", component="levy", first_date=first, net=Decimal("0.0123"))
    assert rate_schedule(RateTable([rate]), june, "levy") == ((Period.through(first, june.last), rate.net),)
    assert rate_schedule(RateTable([]), Period.month_of(date(2026, 5, 1)), "levy") == ()
    with pytest.raises(Missing, match="No levy rate on 2026-06-16"):
        rate_schedule(RateTable([]), june, "levy")
