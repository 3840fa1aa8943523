"""Readings as files deliver them, and the order in which they count. The database and `quote` share this."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from marketdata.directions import EXPORT, IMPORT, is_read, without
from marketdata.periods import local_time
from marketdata.revisions import revise_readings
from marketdata.series import Readings


@dataclass(frozen=True, slots=True)
class Delivery:
    ppe: str | None
    readings: Readings
    edition: int = 0
    """The operator's version number for the one day that `readings` then covers; 0 where files have none."""


@dataclass
class Editions:
    """The highest edition seen of one point's days, by direction. First editions need no entry."""

    newest: dict[tuple[date, int], int] = field(default_factory=dict)
    outdated: set[date] = field(default_factory=set)

    def admit(self, delivery: Delivery) -> Readings:
        """Those of its directions that no higher edition has replaced."""
        readings = delivery.readings
        day = local_time(readings.first_hour).date()
        for direction in (IMPORT, EXPORT):
            if not is_read(readings, direction).any():
                continue
            if delivery.edition < self.newest.get((day, direction), 1):
                readings = without(readings, direction)
                self.outdated.add(day)
            elif delivery.edition > 1:
                self.newest[day, direction] = delivery.edition
        return readings


def lay_over(known: Readings, deliveries: Iterable[Delivery], editions: Editions | None = None) -> Readings:
    """Later deliveries count, except for outdated editions. An operator's correction counts even if estimated."""
    editions = editions or Editions()
    arrivals = [(editions.admit(one) if one.edition else one.readings, one.edition > 1) for one in deliveries]
    if len(arrivals) == 1:
        return revise_readings(known, arrivals[0][0], overrule=arrivals[0][1])
    spans = [part.hours for part in (known, *(arriving for arriving, _ in arrivals)) if part.hours]
    whole, is_padded = range(min(s.start for s in spans), max(s.stop for s in spans)) if spans else range(0), False
    for arriving, overrule in arrivals:
        if not (known.hours and arriving.hours):
            known = known if known.hours else arriving
            continue
        # Padded once and revised in place, so that a delivery costs its own length and not that of all before it.
        if not is_padded or arriving.minutes < known.minutes:
            known, is_padded = Readings.merged([Readings.missing(whole, arriving.minutes), known]), True
        part = known.window(arriving.hours)
        revised = revise_readings(part, arriving, overrule=overrule)
        part.import_wh[:], part.export_wh[:], part.flags[:] = revised.import_wh, revised.export_wh, revised.flags
    return known
