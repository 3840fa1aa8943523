"""Versioned telemetry. Each point counts its own versions, so controllers never wait for one another."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from functools import reduce
from operator import or_

import numpy as np
from django.db import transaction
from django.db.models import Min, Q

from billing.battery.models import TelemetryBlock
from foundation.counters import GaplessSequence, last_values
from marketdata.packing import day_bits, pack_readings, unpack_readings
from marketdata.periods import Period
from marketdata.revisions import Tally, days_covered
from marketdata.series import MISSING, Readings
from marketdata.telemetry import Telemetry


def _versions_of(ppe: str) -> GaplessSequence:
    return GaplessSequence(f"telemetry/{ppe}")


def versions(ppes: Collection[str]) -> dict[str, int]:
    """Of the points that have any telemetry."""
    latest = last_values([_versions_of(ppe) for ppe in ppes])
    return {ppe: version for ppe, version in zip(ppes, latest, strict=True) if version}


def changes(since: Mapping[str, int], *, through: Mapping[str, int]) -> dict[str, date]:
    """For each point, the earliest day changed between its two versions."""
    newer = [
        Q(ppe=ppe, version__range=(since[ppe] + 1, through[ppe])) for ppe in since if through.get(ppe, 0) > since[ppe]
    ]
    blocks = TelemetryBlock.objects.filter(reduce(or_, newer)) if newer else TelemetryBlock.objects.none()
    return dict(blocks.values_list("ppe").annotate(Min("day")))


def load(spans: Mapping[str, Period], *, through: Mapping[str, int] | None = None) -> dict[str, Telemetry]:
    """For each point, as of its version in `through`, or as it stands."""
    wanted = [Q(ppe=ppe, day__range=(days.start, days.last)) for ppe, days in spans.items()]
    blocks = TelemetryBlock.objects.filter(reduce(or_, wanted)) if wanted else TelemetryBlock.objects.none()
    layers: dict[str, list[Telemetry]] = defaultdict(list)
    for ppe, day, version, data in blocks.order_by("version").values_list("ppe", "day", "version", "data"):
        if through is None or version <= through.get(ppe, 0):
            month = unpack_readings([(day.replace(day=1), day_bits([day]), bytes(data))])
            layers[ppe].append(Telemetry(month.window(Period.through(day, day).hours)))
    return {ppe: Telemetry.merged(layers[ppe]) for ppe in spans}


@transaction.atomic
def store(ppe: str, arriving: Telemetry) -> Tally:
    """Keeps what is new or different, and counts it in quarter-hours. It checks nothing about the battery."""
    if not arriving.known.any():
        return Tally()
    sequence = _versions_of(ppe)
    sequence.acquire()
    version = sequence.last() + 1  # Taken only if it is used.
    days = days_covered(arriving.series.hours)
    known, tally, blocks = load({ppe: days})[ppe], Tally(), []
    for day in days.days():
        hours = Period.through(day, day).hours
        old, given = known.quarters(hours), arriving.quarters(hours)
        new = Telemetry.merged([old, given])
        differs = new.known & (
            (old.series.flags != new.series.flags)
            | (old.charge_wh != new.charge_wh)
            | (old.discharge_wh != new.discharge_wh)
        )
        differs |= new.by_the_hour & np.repeat(differs.reshape(-1, 4).any(axis=1), 4)
        tally += Tally(
            *(int(mask.sum()) for mask in (differs & ~old.known, differs & old.known, given.known & ~differs))
        )
        if differs.any():
            flags = np.where(differs, new.series.flags, np.uint8(MISSING))
            changed = Readings(hours.start, 15, new.charge_wh, new.discharge_wh, flags)
            data = pack_readings(changed, month=day.replace(day=1), days=day_bits([day]))
            blocks.append(TelemetryBlock(ppe=ppe, day=day, version=version, data=data))
    if blocks:
        sequence.take()
        TelemetryBlock.objects.bulk_create(blocks)
    return tally
