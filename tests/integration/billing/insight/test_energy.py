from datetime import date

from billing.insight import queries
from marketdata.periods import Period
from marketdata.series import ESTIMATED, MISSING, WHOLE_HOUR
from tests import offer_samples
from tests.factories import SPRING, add_contract, bill, household

YEAR = Period(date(2026, 1, 1), date(2026, 6, 1))


def day(month, number):
    return Period.through(date(2026, month, number), date(2026, month, number))


def test_months_are_the_invoices_figures_zone_by_zone():
    contract = add_contract()
    months = queries.energy_by_month(contract, days=YEAR)
    assert [month.zones for month in months] == [document.content.statement.energy for document in bill()]
    assert all(month.raw_import_wh > month.import_wh for month in months)


def test_registers_give_the_invoices_figures_and_say_so():
    contract = offer_samples.bundle()
    months = queries.energy_by_month(contract, days=YEAR)
    assert [month.import_wh for month in months] == [document.content.statement.import_wh for document in bill()]
    assert all(month.from_registers and not month.missing_hours for month in months)


def test_another_holders_days_are_out_of_reach():
    contract = add_contract(start="2026-03-10", end="2026-03-12")
    assert [total.days.start.day for total in queries.energy_by_day(contract, days=YEAR)] == [10, 11, 12]
    assert queries.energy_by_interval(contract, days=day(3, 13)) == []


def test_holes_are_not_zero_and_estimates_are_counted():
    readings = household()
    readings.flags[24:51], readings.flags[60:62] = MISSING, ESTIMATED
    contract = add_contract(readings=readings)
    _, gone, partial, *_ = queries.energy_by_day(contract, days=SPRING)
    assert (gone.import_wh, gone.raw_export_wh, gone.zones, gone.missing_hours) == (None, None, (), 24)
    assert (partial.missing_hours, partial.estimated_hours) == (3, 2)
    hours = queries.energy_by_hour(contract, days=day(3, 3))
    assert [(hours[n].quality, hours[n].import_wh is None) for n in (2, 3, 12)] == [
        ("missing", True),
        ("measured", False),
        ("estimated", False),
    ]
    assert sum(hour.import_wh or 0 for hour in hours) == partial.import_wh


def test_the_short_day_has_92_quarters_and_only_its_hours_are_balanced():
    quarters = household().in_quarters()
    quarters.flags[:] &= 0xFF ^ WHOLE_HOUR
    contract = add_contract(readings=quarters)
    intervals, hours = (
        query(contract, days=day(3, 29)) for query in (queries.energy_by_interval, queries.energy_by_hour)
    )
    assert (len(intervals), [hour.start_at.hour for hour in hours[:3]]) == (92, [0, 1, 3])
    assert {interval.import_wh for interval in intervals} == {None}
    assert sum(one.raw_export_wh for one in intervals) == sum(one.raw_export_wh for one in hours) > 0
