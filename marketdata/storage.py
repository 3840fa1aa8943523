"""Writing a data version: only what differs from the one before."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import groupby
from pathlib import PurePath

from django.db import transaction

from foundation.counters import GaplessSequence
from foundation.tables.source import Source
from foundation.text import storable
from marketdata import packing, queries
from marketdata.deliveries import Delivery, Editions, lay_over
from marketdata.displaced import overrulings, with_estimates_kept
from marketdata.market import IndexValue
from marketdata.models import VERSION_COUNTER, Import, IndexFigure, PriceDay, ReadingEdition, ReadingMonth
from marketdata.periods import DAY, Period
from marketdata.revisions import Tally, compare_prices, compare_readings, days_covered, revise_readings
from marketdata.series import ESTIMATED, Prices, Readings
from marketdata.summary import ImportSummary

_BATCH_POINTS = 200
_BATCH_HOURS = 200 * 31 * 24


@contextmanager
def new_version(summary: ImportSummary, *, sources: Sequence[Source], now: datetime, by: str) -> Iterator[int]:
    """One transaction, undone after a dry run or if the summary shows no change.

    The number is taken first: its lock makes imports take turns, so each compares with all that came before.
    """
    files = [(_storable_name(source), source.sha256()) for source in sources] or [("", "")]
    with transaction.atomic():
        (version,) = GaplessSequence(VERSION_COUNTER).take()
        yield version
        if summary.dry_run or not summary.changed:
            transaction.set_rollback(True)
            return
        summary.version = version
        text = storable(str(summary))
        Import.objects.bulk_create(
            Import(
                version=version,
                kind=summary.kind,
                file_name=name,
                sha256=sha256,
                imported_at=now,
                imported_by=by,
                summary=text,
            )
            for name, sha256 in files
        )


def _storable_name(source: Source) -> str:
    return storable(PurePath(source.name).name)[-255:]


def write_readings(
    points: Iterable[tuple[str, list[Delivery]]], *, version: int, summary: ImportSummary
) -> Iterator[str]:
    """Takes each point once, counts it in the summary, and reports it when its batch is written."""
    for batch in _batches(points):
        offered = {ppe: lay_over(Readings.missing(), deliveries) for ppe, deliveries in batch.items()}
        spans = {ppe: days_covered(arriving.hours) for ppe, arriving in offered.items()}
        known = queries.readings(spans)
        editions = _editions({ppe: spans[ppe] for ppe in batch if any(delivery.edition for delivery in batch[ppe])})
        overruled = overrulings({ppe: spans[ppe] for ppe in batch if (known[ppe].flags & ESTIMATED).any()})
        rows, noted = [], []
        for ppe, arriving in offered.items():
            revised = None
            if own := editions.get(ppe):
                before = set(own.newest.items())
                revised = lay_over(known[ppe], batch[ppe], own)
                noted += [
                    ReadingEdition(ppe=int(ppe), reading_date=day, direction=direction, edition=edition)
                    for (day, direction), edition in own.newest.items() - before
                ]
                for day in sorted(own.outdated):
                    summary.warn(f"{ppe} on {day}: a later version is already known, so this one was left out.")
            if ppe in overruled:
                revised = revised or revise_readings(known[ppe], arriving)
                revised = with_estimates_kept(revised, known=known[ppe], overruled=overruled[ppe])
            revised, changed_days, tally = compare_readings(known[ppe], arriving, revised)
            summary.tally += tally
            for (year, month_number), in_month in groupby(changed_days, lambda day: (day.year, day.month)):
                month, days = date(year, month_number, 1), packing.day_bits(in_month)
                data = packing.pack_readings(revised, month=month, days=days)
                rows.append(ReadingMonth(ppe=int(ppe), month_date=month, version=version, days=days, data=data))
        ReadingMonth.objects.bulk_create(rows)
        summary.new_editions += len(ReadingEdition.objects.bulk_create(noted))
        yield from batch


def _editions(spans: Mapping[str, Period]) -> dict[str, Editions]:
    editions = {ppe: Editions() for ppe in spans}
    if spans:
        days = min(span.start for span in spans.values()), max(span.last for span in spans.values())
        rows = ReadingEdition.objects.filter(ppe__in=[int(ppe) for ppe in spans], reading_date__range=days)
        for row in rows.order_by("edition"):
            editions[str(row.ppe)].newest[row.reading_date, row.direction] = row.edition
    return editions


def _batches(points: Iterable[tuple[str, list[Delivery]]]) -> Iterator[dict[str, list[Delivery]]]:
    batch: dict[str, list[Delivery]] = {}
    hours = 0
    for ppe, deliveries in points:
        if spans := [delivery.readings.hours for delivery in deliveries if delivery.readings.hours]:
            batch[ppe] = deliveries
            hours += max(span.stop for span in spans) - min(span.start for span in spans)
        if len(batch) >= _BATCH_POINTS or hours >= _BATCH_HOURS:
            yield batch
            batch, hours = {}, 0
    if batch:
        yield batch


def write_prices(prices: Mapping[str, Prices], *, version: int) -> Tally:
    market, total = queries.market(), Tally()
    for series, arriving in prices.items():
        if not arriving.hours:
            continue
        revised, changed_days, tally = compare_prices(market.prices(series), arriving)
        total += tally
        PriceDay.objects.bulk_create(
            PriceDay(
                series=series,
                delivery_date=day,
                version=version,
                data=packing.pack_prices(revised.window(Period(day, day + DAY).hours)),
            )
            for day in changed_days
        )
    return total


def write_indices(indices: Iterable[IndexValue], *, version: int) -> Tally:
    known = {(old.series, old.period, old.published): old.value for old in queries.index_values(version=version)}
    arriving: dict[tuple[str, str, date], IndexValue] = {}
    for index in indices:
        key = index.series, index.period, index.published
        if index.value is not None or key not in arriving:
            arriving[key] = index
    # A note that a figure is late never replaces the figure.
    changed = {
        key: index for key, index in arriving.items() if key not in known or index.value not in (None, known[key])
    }
    IndexFigure.objects.bulk_create(
        IndexFigure(series=series, period=period, published_date=published, value=index.value, version=version)
        for (series, period, published), index in changed.items()
    )
    revised = len(changed.keys() & known.keys())
    return Tally(len(changed) - revised, revised, len(arriving) - len(changed))
