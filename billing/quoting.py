"""Bills straight from files, with no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import reduce

from billing.contracts.reader import read_contracts
from marketdata.market import Market
from marketdata.readers.indices import read_indices
from marketdata.readers.meter import read_meter
from marketdata.readers.prices import read_prices
from marketdata.readers.source import Source
from marketdata.revisions import revise_readings
from marketdata.series import Prices, Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.sequence import Bills, quote


def read_market(*, prices: Sequence[Source] = (), indices: Sequence[Source] = ()) -> Market:
    layers: dict[str, list[Prices]] = defaultdict(list)
    for source in prices:
        for series, values in read_prices(source).items():
            layers[series].append(values)
    return Market(
        {series: Prices.merged(parts) for series, parts in layers.items()},
        [index for source in indices for index in read_indices(source)],
    )


def _laid_over(known: Readings, arriving: Readings) -> Readings:
    return Readings.merged([known, revise_readings(known, arriving)])


def quote_files(
    *, contracts: Source, meter: Sequence[Source], market: Market, catalogue: Catalogue, through: date
) -> Iterator[tuple[str, Bills]]:
    """Each contract's point and bills. Later files replace earlier ones; one that names no point serves them all."""
    rows = read_contracts(contracts, catalogue)
    files = [read_meter(source) for source in meter]
    for row in rows:
        ppe = row.agreement.ppe
        readings = reduce(
            _laid_over, [points[key] for points in files for key in (None, ppe) if key in points], Readings.missing()
        )
        yield (
            ppe,
            quote(agreement=row.agreement, through=through, readings=readings, market=market, catalogue=catalogue),
        )
