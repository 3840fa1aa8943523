"""Which billed days may have changed, found by comparing each contract's checkpoint with today's inputs."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Literal

import msgspec
from msgspec.structs import replace

from billing.settlement.models import Checkpoint
from marketdata import queries as marketdata
from tariffs import queries as tariffs
from tariffs.catalogue.rates import ANY
from tariffs.engine.agreement import Agreement

Input = Literal["terms", "readings", "market", "rates"]
Changes = dict[Input, date]
"""The earliest day that each changed input concerns."""


def terms_json(agreement: Agreement) -> str:
    """Published offers never change, so their code and version stand for them."""
    timeline = tuple(replace(terms, offer=(terms.offer.code, terms.offer.version)) for terms in agreement.timeline)
    return msgspec.json.encode(replace(agreement, timeline=timeline)).decode()


def changes_since(
    checkpoints: Mapping[int, Checkpoint],
    agreements: Mapping[int, Agreement],
    *,
    data_version: int,
    catalogue_version: int,
) -> dict[int, Changes]:
    """For the contracts that have both a checkpoint and an agreement."""
    known = [(pk, checkpoints[pk], agreement) for pk, agreement in agreements.items() if pk in checkpoints]
    # Two holders of one point may have different checkpoints; the older one decides.
    seen = {a.ppe: c.data_version for _, c, a in sorted(known, key=lambda entry: -entry[1].data_version)}
    readings = marketdata.reading_changes(seen, version=data_version) if seen else {}
    market = cache(lambda since: marketdata.market_changes(since=since, version=data_version))
    rates = cache(lambda since: tariffs.rate_changes(since=since, version=catalogue_version))
    result = {}
    for pk, checkpoint, agreement in known:
        series_read = tuple(series for terms in agreement.timeline for series in terms.offer.market_series)
        days: dict[Input, list[date]] = {
            "terms": [date.min] if checkpoint.terms_json != terms_json(agreement) else [],
            "readings": [readings[agreement.ppe]] if agreement.ppe in readings else [],
            "market": [day for name, day in market(checkpoint.data_version).items() if name.startswith(series_read)],
            "rates": [d for who, d in rates(checkpoint.catalogue_version).items() if who in (ANY, agreement.operator)],
        }
        result[pk] = {kind: min(found) for kind, found in days.items() if found}
    return result
