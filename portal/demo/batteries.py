"""The sample batteries. Their past is made up by letting each follow the real planner, day after day."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import msgspec
import numpy as np

from billing.battery import plans, telemetry
from billing.battery.models import Battery
from billing.battery.planning import spec_on
from billing.contracts.models import Contract
from billing.contracts.queries import agreements
from marketdata import operations as marketdata
from marketdata.periods import DAY, Period, add_months, day_of, first_hour, local_time
from marketdata.queries import market
from marketdata.series import Prices, Readings
from marketdata.telemetry import Telemetry
from portal.demo import generated
from portal.demo.customers import SAMPLES, Placed
from portal.demo.inputs import GENERATED, Inputs
from portal.demo.window import RATES_END
from tariffs import operations as tariffs
from tariffs.planning.planner import plan_day
from tariffs.queries import catalogue

RECENT_DAYS = 35


def enter_batteries(*, inputs: Inputs, now: datetime) -> dict[str, Readings]:
    """Stores telemetry up to yesterday and prices up to tomorrow.

    Gives the readings up to yesterday of the first customer and of the batteries' owners, batteries included.
    """
    today = day_of(now)
    recent = Period(max(min(inputs.window.end, today), today - RECENT_DAYS * DAY), today + 2 * DAY)
    sky = generated.weather(recent)
    made_up = generated.day_ahead(sky)
    unpriced = ~market().prices("fixing1").window(recent.hours).known
    if unpriced.any():
        marketdata.store_prices(
            {"fixing1": Prices(made_up.first_hour, made_up.values, unpriced)}, now=now, by=GENERATED
        )
    carry_rates_on(through=recent.last, now=now)
    readings = {}
    for one in inputs.customers:
        stretches = [(one.supply, inputs.readings[one.ppe])]
        if (one.sample.has_battery or one.sample is SAMPLES[0]) and one.supply.end <= recent.start < today:
            days = Period(recent.start, today)
            stretches.append((days, generated.readings(one, sky).window(days.hours)))
        if one.sample.has_battery:
            readings[one.ppe] = _live_through(stretches, _fit(one, through=recent.last))
        elif stretches[1:]:
            readings[one.ppe] = Readings.merged([part for _, part in stretches])
    return readings


def plan_from_midnight(*, now: datetime) -> None:
    """As if the demo had been running all day."""
    plans.plan_all_due(now=local_time(first_hour(day_of(now))))


def carry_rates_on(*, through: date, now: datetime) -> None:
    """A plan weighs distribution fees, so past the shipped rates' end the last ones stand in."""
    if through < RATES_END:
        return
    shipped = catalogue().rates.all
    carried = [
        msgspec.structs.replace(rate, first_date=RATES_END, last_date=None, basis=GENERATED)
        for rate in shipped
        if rate.last_date == RATES_END - DAY
    ]
    tariffs.change_rates(add=[rate for rate in carried if not any(map(rate.overlaps, shipped))], by=GENERATED, now=now)


def _fit(customer: Placed, *, through: date) -> Battery:
    contract = Contract.objects.select_related("point").get(point__ppe=customer.ppe)
    months = agreements([contract], catalogue())[contract.pk].timeline[0].term_months
    # Battery services end with the term, and the demo may be run years after its billed months.
    while months and add_months(contract.start_date, months) <= through:
        months += 12
        contract.terms.update(term_months=months)
    return Battery.objects.create(
        contract=contract, charge_kw=Decimal(5), discharge_kw=Decimal(5), connection_kw=Decimal(14)
    )


def _live_through(stretches: list[tuple[Period, Readings]], battery: Battery) -> Readings:
    """Each stretch has the house's hourly readings without its battery."""
    offers, prices = catalogue(), market()
    agreement = agreements([battery.contract], offers)[battery.contract_id]
    house = Readings.merged([readings for _, readings in stretches])
    idle = Telemetry(replace(house, import_wh=house.import_wh * 0, export_wh=house.export_wh * 0))
    soc_wh, metered = 0, []
    for days, readings in stretches:
        done = Readings.missing(days.hours, 15)
        for day in days.days():
            spec = spec_on(day, battery=battery, agreement=agreement)
            plan = spec and plan_day(
                day=day,
                battery=spec,
                agreement=agreement,
                readings=house,
                telemetry=idle,
                market=prices,
                catalogue=offers,
                stored_wh={},
                start_soc_wh=max(soc_wh, spec.reserve_wh),
            )
            if plan:
                part, soc_wh = done.window(Period.through(day, day).hours), plan.soc_wh[-1]
                part.import_wh[:], part.export_wh[:], part.flags[:] = plan.charge_wh, plan.discharge_wh, 0
        telemetry.store(agreement.ppe, Telemetry(done))
        metered.append(_at_the_meter(readings, done.in_hours()))
    return Readings.merged(metered)


def _at_the_meter(house: Readings, battery: Readings) -> Readings:
    """Charging first uses up export, and discharging first covers import."""
    from_sun, for_house = np.minimum(battery.import_wh, house.export_wh), np.minimum(battery.export_wh, house.import_wh)
    return replace(
        house,
        import_wh=house.import_wh - for_house + battery.import_wh - from_sun,
        export_wh=house.export_wh - from_sun + battery.export_wh - for_house,
    )
