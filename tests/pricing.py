"""Small hand-made inputs for the engine, whose results can be worked out on paper."""

from datetime import date, datetime
from decimal import Decimal

import numpy as np
from msgspec.structs import replace

from foundation.clock import WARSAW
from marketdata.market import IndexValue, Market
from marketdata.periods import Period, hour_of
from marketdata.series import PRICE_SCALE, Prices, Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.files import shipped_catalogue
from tariffs.catalogue.operators import Operator
from tariffs.catalogue.rates import Rate
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.sequence import quote
from tariffs.engine.state import State

SAMPLE_OPERATOR = Operator(
    code="huta", name="Przykładowa Huta sp. z o.o.", eic="19XPRZYKLADHUTAH", ppe_prefix="5909999"
)
SHIPPED = shipped_catalogue()
YEARS = Period(date(2024, 7, 1), date(2029, 1, 1))
day = date.fromisoformat


def hour(local):
    return hour_of(datetime.fromisoformat(local).replace(tzinfo=WARSAW))


def meter(hours=None):
    """Zero throughout, but for {"2026-03-02 10:00": (import Wh, export Wh)}; None is a hole."""
    readings = Readings.missing(YEARS.hours)
    readings.flags[:] = 0
    for local, energy in (hours or {}).items():
        slot = hour(local) - readings.first_hour
        readings.import_wh[slot], readings.export_wh[slot] = energy or (0, 0)
        readings.flags[slot] = energy is None
    return readings


def prices(usual="400", changes=None):
    """One price in zł/MWh, but for {"2026-03-02": "900", "2026-03-03 10:00": None, "2026-03-04 10:15": "1"}."""
    series = Prices.missing(YEARS.hours)
    series.values[:], series.known[:] = int(Decimal(usual or 0) * PRICE_SCALE), usual is not None
    for when, price in (changes or {}).items():
        if len(when) == 10:
            hours = Period.through(day(when), day(when)).hours
            first, count = hours.start * 4, len(hours) * 4
        else:
            minute = int(when[-2:])
            first, count = hour(when) * 4 + minute // 15, 1 if minute else 4
        slots = slice(first - series.first_hour * 4, first - series.first_hour * 4 + count)
        series.values[slots], series.known[slots] = int(Decimal(price or 0) * PRICE_SCALE), np.bool_(price is not None)
    return series


def index(series, period, value, published="2020-01-01"):
    return IndexValue(series, period, value and Decimal(value), day(published))


def market(*indices, **series):
    return Market({"fixing1": prices(), **series}, indices)


def rate(component, net, first, last=None, *, operator="all", group="all", variant="all"):
    return Rate(
        operator=operator,
        group=group,
        component=component,
        variant=variant,
        first_date=day(first),
        last_date=last and day(last),
        net=Decimal(net),
    )


def catalogue(*new_rates, offers=()):
    """The shipped one with its 2026 rates running on, each cut short where a new rate takes over."""
    rates = list(new_rates)
    for old in SHIPPED.rates.all:
        old = replace(old, last_date=None) if old.last_date == date(2026, 12, 31) else old
        takes_over = min((new.first_date for new in new_rates if new.overlaps(old)), default=None)
        if takes_over is None:
            rates.append(old)
        elif takes_over > old.first_date:
            rates.append(replace(old, last_date=date.fromordinal(takes_over.toordinal() - 1)))
    return Catalogue(offers=[*SHIPPED.offers, *offers], rates=rates, zone_hours=SHIPPED.zone_hours)


RUNNING_ON = catalogue()
FLAT_MARKET = market()


def contract(offer="dynamic-1to1", start="2026-03-01", *, changes=None, stored=None, **given):
    """`changes` is {"2026-03-16": {"group": "G11"}}; `stored` is the opening Wh by zone."""
    offer = SHIPPED.offer(offer) if isinstance(offer, str) else offer
    own = {name: given.pop(name) for name in list(given) if name in Agreement.__struct_fields__}
    first = day(start)
    defaults = {"group": "G11", "pv_kwp": Decimal(5), "signed": first, "term_months": offer.term_months}
    timeline = [Terms(since=first, offer=offer, term_start=first, **defaults | given)]
    for since, change in (changes or {}).items():
        timeline.append(replace(timeline[-1], since=day(since), **change))
    own = {"ppe": "590310600000000019", "operator": "enea", "opening": State(storage=stored or {})} | own
    return Agreement(start=first, timeline=tuple(timeline), **own)


def bills(agreement, through, readings=None, market=FLAT_MARKET, catalogue=RUNNING_ON, **more):
    return quote(
        agreement=agreement,
        through=day(through),
        readings=readings or meter(),
        market=market,
        catalogue=catalogue,
        **more,
    )


def last_bill(*args, **kwargs):
    result = bills(*args, **kwargs)
    assert result.held is None, result.held
    return result.statements[-1]


def lines(statement, code, zone=None):
    """(quantity, price, net grosze) of each such line, with the numbers as short as they can be written."""
    return [
        (f"{line.quantity.normalize():f}", f"{line.price.normalize():f}", line.net)
        for line in statement.lines
        if line.code == code and zone in (None, line.zone)
    ]


def credits(statement):
    return {credit.code: credit.amount for credit in statement.credits}
