"""Which billed days may have changed, found by comparing each contract's checkpoint with today's inputs."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Literal

import msgspec
from msgspec.structs import replace

from billing.battery import telemetry
from billing.settlement.models import Checkpoint
from marketdata import queries as marketdata
from marketdata.periods import DAY
from tariffs import queries as tariffs
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import ANY
from tariffs.engine.agreement import Agreement

Input = Literal["terms", "readings", "market", "rates", "battery"]
Changes = dict[Input, date]
"""The earliest day that each changed input concerns."""


def terms_json(agreement: Agreement) -> str:
    """Published offers never change, so their code and version stand for them."""
    timeline = tuple(
        replace(terms, offer=_named(terms.offer), signed_offer=terms.signed_offer and _named(terms.signed_offer))
        for terms in agreement.timeline
    )
    return msgspec.json.encode(replace(agreement, timeline=timeline)).decode()


def _named(offer: Offer) -> tuple[str, int]:
    return offer.code, offer.version


def _agreement_changes(old_json: str, new_json: str) -> dict[Input, list[date]]:
    """A change of terms may reach back, through a lapse or a fee paid ahead, so it reopens every period."""
    if old_json == new_json:
        return {}
    old, new = msgspec.json.decode(old_json), msgspec.json.decode(new_json)
    was, now = ([r for meter in side.pop("meters", ()) for r in meter.get("readings", ())] for side in (old, new))
    changed = [reading["day"] for reading in (*was, *now) if (reading in was) != (reading in now)]
    # A register reading shapes the days back to the reading before it.
    before = [reading["day"] for reading in was if changed and reading["day"] < min(changed)]
    was_dated, dated = (
        [item for key in ("backups", "grid_shares") for item in side.pop(key, ())] for side in (old, new)
    )
    days = [date.fromisoformat(item[0][:10]) for item in (*was_dated, *dated) if (item in was_dated) != (item in dated)]
    return {
        "terms": [date.min] if old != new else [],
        # A fee accepted for one backup may pass to an earlier one of that year.
        "battery": [day.replace(month=1, day=1) for day in days],
        "readings": [date.fromisoformat(max(before)) + DAY if before else date.min] if changed else [],
    }


def changes_since(
    checkpoints: Mapping[int, Checkpoint],
    agreements: Mapping[int, Agreement],
    *,
    data_version: int,
    catalogue_version: int,
    telemetry_versions: Mapping[str, int],
) -> dict[int, Changes]:
    """For the contracts that have both a checkpoint and an agreement."""
    known = [(pk, checkpoints[pk], agreement) for pk, agreement in agreements.items() if pk in checkpoints]
    # Two holders of one point may have different checkpoints; the older one decides.
    seen = {a.ppe: c.data_version for _, c, a in sorted(known, key=lambda entry: -entry[1].data_version)}
    posted = {a.ppe: c.telemetry_version for _, c, a in sorted(known, key=lambda entry: -entry[1].telemetry_version)}
    measured = telemetry.changes(posted, through=telemetry_versions)
    readings = marketdata.reading_changes(seen, version=data_version) if seen else {}
    market = cache(lambda since: marketdata.market_changes(since=since, version=data_version))
    rates = cache(lambda since: tariffs.rate_changes(since=since, version=catalogue_version))
    result = {}
    for pk, checkpoint, agreement in known:
        series_read = tuple(series for terms in agreement.timeline for series in terms.offer.market_series)
        own = _agreement_changes(checkpoint.terms_json, terms_json(agreement))
        days: dict[Input, list[date]] = {
            "terms": own.get("terms", []),
            "readings": own.get("readings", []) + ([readings[agreement.ppe]] if agreement.ppe in readings else []),
            "battery": own.get("battery", []) + ([measured[agreement.ppe]] if agreement.ppe in measured else []),
            "market": [day for name, day in market(checkpoint.data_version).items() if name.startswith(series_read)],
            "rates": [d for who, d in rates(checkpoint.catalogue_version).items() if who in (ANY, agreement.operator)],
        }
        result[pk] = {kind: min(found) for kind, found in days.items() if found}
    return result
