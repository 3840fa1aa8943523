"""Bills straight from files, with no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.battery.importing import telemetry_from_files
from billing.contracts.reader import read_contracts
from billing.settlement.gaps.plausibility import screened, supplied_days
from foundation.tables.source import SILENT, Feedback, Source
from marketdata.deliveries import Delivery, lay_over
from marketdata.market import Market
from marketdata.periods import DAY, Period, local_time
from marketdata.readers.indices import read_indices
from marketdata.readers.meter import stream_meter
from marketdata.readers.prices import read_prices
from marketdata.revisions import revise_prices
from marketdata.series import DOUBTFUL, Prices, Readings, runs, unread
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement
from tariffs.engine.continuation import with_continuation
from tariffs.engine.exit_fees import UseSoFar
from tariffs.engine.sequence import Bills, quote
from tariffs.engine.usage import billable
from tariffs.outlook.invoicing import Forecaster, months_due


def read_market(
    *, prices: Sequence[Source] = (), indices: Sequence[Source] = (), feedback: Feedback = SILENT
) -> Market:
    layers: dict[str, list[Prices]] = defaultdict(list)
    for source in prices:
        for series, values in read_prices(source, feedback=feedback).items():
            layers[series].append(values)
    return Market(
        {series: revise_prices(parts) for series, parts in layers.items()},
        [index for source in indices for index in read_indices(source, feedback=feedback)],
    )


def contracts_with_readings(
    *, contracts: Source, meter: Sequence[Source], catalogue: Catalogue, feedback: Feedback = SILENT
) -> Iterator[tuple[Agreement, Readings]]:
    """Later files replace earlier ones; one that names no point serves every contract."""
    rows = read_contracts(contracts, catalogue, feedback=feedback)
    by_point: dict[str | None, dict[int, Delivery]] = defaultdict(dict)
    deliveries = (delivery for source in meter for delivery in stream_meter(source, feedback=feedback))
    for position, delivery in enumerate(deliveries):
        by_point[delivery.ppe][position] = delivery
    for row in rows:
        own = by_point[None] | by_point[row.agreement.ppe]
        yield with_continuation(row.agreement, catalogue), lay_over(Readings.missing(), (own[at] for at in sorted(own)))


def quote_files(
    *,
    contracts: Source,
    meter: Sequence[Source],
    battery: Sequence[Source] = (),
    market: Market,
    catalogue: Catalogue,
    through: date,
    feedback: Feedback = SILENT,
) -> Iterator[tuple[str, Bills]]:
    """Each contract's point and bills."""
    rows = read_contracts(contracts, catalogue) if battery else []
    measured = iter(
        telemetry_from_files(battery, [with_continuation(row.agreement, catalogue) for row in rows], feedback)
    )
    supplied = contracts_with_readings(contracts=contracts, meter=meter, catalogue=catalogue, feedback=feedback)
    for agreement, readings in supplied:
        judged = screened(readings, agreement)
        bills = quote(
            agreement=agreement,
            through=through,
            readings=judged,
            market=market,
            catalogue=catalogue,
            telemetry=next(measured, None),
        )
        if due := months_due(agreement, through=through):
            rows = rows or read_contracts(contracts, catalogue)
            at_point = [row for row in rows if row.agreement.ppe == agreement.ppe]
            holder = next(row.holder for row in at_point if row.agreement.start == agreement.start)
            others = [supplied_days(row.agreement) for row in at_point if row.holder != holder]
            forecaster = Forecaster(
                agreement=agreement, readings=judged, market=market, catalogue=catalogue, others=others
            )
            bills = forecaster.among(bills, due=due, opening=agreement.opening)
        yield agreement.ppe, bills


def use_so_far(agreement: Agreement, readings: Readings, *, last_day: date) -> UseSoFar | None:
    """The import of the term's days up to the first that is not wholly read."""
    terms = agreement.terms_on(last_day)
    if last_day < terms.term_start:
        return None
    hourly = readings.window(Period.through(terms.term_start, last_day).hours).in_hours()
    holes = runs((hourly.flags & (unread(is_prosumer=terms.is_prosumer) | DOUBTFUL)) != 0)
    end = local_time(hourly.first_hour + holes[0].start).date() if holes else last_day + DAY
    if end <= terms.term_start:
        return None
    days = Period(terms.term_start, end)
    return UseSoFar(int(billable(hourly.window(days.hours), is_prosumer=terms.is_prosumer).import_wh.sum()), days)
