from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.settlement.models import Overrun
from billing.settlement.operations import settle
from billing.settlement.overruns import forget_old_overruns, recent_overruns
from marketdata.periods import Period, local_time
from marketdata.series import ESTIMATED, Readings
from tests import factories
from tests.factories import NOW, SPRING, bill
from tests.integration.portal.staff.steps import url

APRIL = Period(date(2026, 4, 1), date(2026, 5, 1))
FIRM = {"offer": "standard", "operator": "pge", "group": "C11", "pv_kwp": "0", "contracted_kw": "12"}


@pytest.fixture(autouse=True)
def book(db, time_machine):
    time_machine.move_to(NOW)
    factories.open_book()


def drawing(peaks, *, minutes=15, flags=0):
    """Exactly 12 kW, but for those Wh in April's slots."""
    per_hour = 60 // minutes
    taken = np.full(len(SPRING.hours) * per_hour, 12_000 // per_hour)
    marks = np.zeros(len(taken), np.uint8)
    for slot, wh in peaks.items():
        position = (APRIL.hours.start - SPRING.hours.start) * per_hour + slot
        taken[position], marks[position] = wh, flags
    return Readings(SPRING.hours.start, minutes, taken, np.zeros_like(taken), marks)


def test_each_hour_counts_once_and_the_ten_largest_are_summed(admin_client):
    # Hours 1 to 12 are 1 to 12 kW over, and the last has a lower peak beside it.
    peaks = {4 * hour: 3000 + 250 * hour for hour in range(1, 13)} | {49: 5900}
    factories.add_contract(readings=drawing(peaks), **FIRM)
    bill()
    one = Overrun.objects.get()
    assert (one.first_date, one.hours, one.peak_kw, one.excess_kw) == (APRIL.start, 12, 24, sum(range(3, 13)))
    assert one.peak_at == local_time(APRIL.hours[12])
    assert "over their contracted power</a>: 1" in admin_client.get(url("index")).text
    assert factories.ppe(1) in admin_client.get(url("settlement_overrun_changelist") + "?found=recently").text


def test_hourly_readings_count_by_their_mean_and_estimates_not_at_all():
    hourly = factories.add_contract(1, readings=drawing({5: 12_001}, minutes=60), **FIRM | {"cycle_months": "2"})
    factories.add_contract(2, readings=drawing({5: 9000}, flags=ESTIMATED), **FIRM)
    factories.add_contract(3, readings=drawing({5: 9000}), **FIRM | {"group": "G11", "contracted_kw": ""})
    assert len(bill()) == 7
    assert list(Overrun.objects.values_list("contract", "first_date", "excess_kw")) == [
        (hourly.pk, APRIL.start, Decimal("0.001"))
    ]


def test_it_follows_corrections_and_is_forgotten_in_time():
    point = factories.add_contract(readings=drawing({5: 9000}), **FIRM).point.ppe
    settle(through=SPRING.last, deliver=False, clock=lambda: NOW, preview=True)
    assert not Overrun.objects.exists()
    for wh, peaks in ((9000, [36]), (9000, [36]), (3000, []), (5000, [20])):
        factories.add_readings(point, drawing({5: wh}))
        bill()
        assert [one.peak_kw for one in Overrun.objects.all()] == peaks
    assert [recent_overruns(now=NOW + timedelta(days)).count() for days in (31, 32)] == [1, 0]
    for today, kept in ((date(2027, 5, 30), 1), (date(2027, 6, 1), 0)):
        forget_old_overruns(today=today)
        assert Overrun.objects.count() == kept


def test_more_contracts_take_no_more_queries():
    counts = []
    for numbers in ([1], [2], [3, 4, 5, 6]):
        for number in numbers:
            factories.add_contract(number, readings=drawing({5: 9000}), **FIRM)
        with CaptureQueriesContext(connection) as queries:
            settle(through=SPRING.last, deliver=False, clock=lambda: NOW)
        counts.append(len(queries))
    assert counts[1] == counts[2] and Overrun.objects.count() == 6
