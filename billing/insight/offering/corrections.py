"""The issued bills that a shipped correction would change. Nothing is written."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from hashlib import sha256

import msgspec
from django.core.cache import cache
from django.db.models import Max, Min

from billing.battery import telemetry
from billing.battery.queries import with_battery_services
from billing.contracts import queries as contract_queries
from billing.invoices.difference import needs_correction
from billing.invoices.models import Document, Settlement
from billing.settlement.gaps.plausibility import screened
from billing.settlement.gaps.queries import accepted_readings
from foundation.batching import batched
from marketdata import queries as marketdata
from marketdata.periods import Period
from marketdata.series import Readings
from tariffs import queries as tariffs
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.updates import Update, first_day, updated
from tariffs.engine.history import reading_spans
from tariffs.engine.sequence import price_periods
from tariffs.engine.statement import Statement
from tariffs.engine.units import Grosze

logger = logging.getLogger(__name__)
BATCH = 200


class CorrectionReach(msgspec.Struct):
    since: date
    unpriced: int
    """Bills from that day on which are not counted: past the limit, or lacking data."""
    bills: int = 0
    gross: Grosze = 0
    contracts: list[int] = []


def reach_of(update: Update, *, most_bills: int | None = None) -> CorrectionReach:
    """With `most_bills`, it prices about so many, and none if the book has not changed since the last count."""
    state = update, tariffs.catalogue_version(), Document.objects.aggregate(Max("pk"))
    key = f"correction-{sha256(msgspec.json.encode(state)).hexdigest()}"
    if most_bills and (kept := cache.get(key)):
        return msgspec.json.decode(kept, type=CorrectionReach)
    reach = _count_changed_bills(update, most_bills)
    cache.set(key, msgspec.json.encode(reach), timeout=24 * 3600)
    return reach


def _count_changed_bills(update: Update, most_bills: int | None) -> CorrectionReach:
    current = tariffs.catalogue()
    corrected, since = updated(current, update.entries), min(first_day(entry, current) for entry in update.entries)
    billed = Settlement.objects.filter(is_live=True, last_date__gte=since)
    ids = sorted(set(billed.order_by("contract_id").values_list("contract_id", flat=True)[:most_bills]))
    reach = CorrectionReach(
        max(since, billed.aggregate(first=Min("first_date", default=since))["first"]), billed.count()
    )
    for batch in batched(ids, BATCH):
        for pk, before, after in _priced(batch, since, (current, corrected)):
            reach.unpriced -= 1
            if needs_correction(before, after):
                reach.bills += 1
                reach.gross += after.gross - before.gross
                reach.contracts += [] if pk in reach.contracts[-1:] else [pk]
    return reach


def _priced(
    ids: Collection[int], since: date, catalogues: tuple[Catalogue, Catalogue]
) -> Iterator[tuple[int, Statement, Statement]]:
    """Each billed period under both catalogues, so that other changes which await a run are left out."""
    contracts = contract_queries.contracts(ids)
    sides = [with_battery_services(contract_queries.agreements(contracts, one)) for one in catalogues]
    periods: dict[int, list[Period]] = defaultdict(list)
    earlier = {}
    for settlement in Settlement.objects.filter(contract__in=sides[0], is_live=True).order_by("first_date"):
        if settlement.last_date < since:
            earlier[settlement.contract_id] = settlement
        else:
            periods[settlement.contract_id].append(settlement.period)
    spans = reading_spans((sides[0][pk], own) for pk, own in periods.items())
    readings, market, versions = marketdata.readings(spans), marketdata.market(), telemetry.versions(list(spans))
    measured = telemetry.load({ppe: spans[ppe] for ppe in versions}, through=versions)
    accepted = accepted_readings([contract.point_id for contract in contracts])
    for contract in (one for one in contracts if one.pk in periods):
        pk, agreement = contract.pk, sides[0][contract.pk]
        own = screened(readings.get(agreement.ppe) or Readings.missing(), agreement, accepted[contract.point_id])
        try:
            before, after = (
                price_periods(
                    agreement=side[pk],
                    periods=periods[pk],
                    readings=own,
                    market=market,
                    catalogue=catalogue,
                    opening=earlier[pk].closing if pk in earlier else agreement.opening,
                    telemetry=measured.get(agreement.ppe),
                ).statements
                for side, catalogue in zip(sides, catalogues, strict=True)
            )
        except Exception:  # One contract's fault must not take the admin's front page down.
            logger.exception("Pricing contract %s failed", pk)
            continue
        yield from ((pk, *pair) for pair in zip(before, after, strict=False))
