"""Hours for a meter that is read by hand, so that it too has habits to look ahead by."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from marketdata.periods import Period
from marketdata.series import Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement
from tariffs.engine.meters import between
from tariffs.engine.missing import Missing
from tariffs.engine.registers import register_usage
from tariffs.engine.zone_masks import zone_mask


def hours_from_registers(agreement: Agreement, catalogue: Catalogue, *, within: Period) -> Readings:
    """What each zone used between two readings, spread evenly over its hours. Other days are missing."""
    parts = [Readings.missing(within.hours)]
    for meter in agreement.meters:
        for earlier, later in pairwise(meter.readings):
            if days := between(earlier, later).overlap(within):
                with suppress(Missing):
                    parts.append(_spread(agreement, catalogue, days))
    return Readings.merged(parts)


def _spread(agreement: Agreement, catalogue: Catalogue, days: Period) -> Readings:
    zones, mask = zone_mask(catalogue, agreement.operator, agreement.terms_on(days.last), days)
    usage = register_usage(meters=agreement.meters, period=days, zones=tuple(zones))
    taken = np.zeros(len(days.hours), np.int64)
    for zone, in_zone in zip(usage.totals, mask, strict=True):
        taken += np.diff(np.cumsum(in_zone) * zone.import_wh // max(in_zone.sum(), 1), prepend=0)
    return Readings(days.hours.start, 60, taken, np.zeros_like(taken), np.zeros(len(taken), np.uint8))
