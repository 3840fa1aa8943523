"""Readings as files deliver them, and the order in which they count. The database and `quote` share this."""

from collections.abc import Iterable
from dataclasses import dataclass

from marketdata.editions import Editions, edition_rank
from marketdata.revisions import revise_readings
from marketdata.series import Readings


@dataclass(frozen=True, slots=True)
class Delivery:
    ppe: str | None
    readings: Readings
    edition: int = 0
    """The operator's version number for the one day that `readings` then covers; 0 where files have none."""
    answer: int = 0
    """For one day that was sent on request, and so has no edition: its `answer_rank`."""

    @property
    def rank(self) -> int:
        return edition_rank(self.edition) if self.edition else self.answer


def lay_over(known: Readings, deliveries: Iterable[Delivery], editions: Editions | None = None) -> Readings:
    """Later deliveries count, except where `editions` ranks them. An operator's correction counts even if estimated."""
    editions = editions or Editions()
    arrivals = [(one.readings, one.rank) for one in deliveries if one.readings.hours]
    if len(arrivals) == 1 and editions.is_plain(*arrivals[0]):
        return revise_readings(known, arrivals[0][0])
    spans = [part.hours for part in (known, *(arriving for arriving, _ in arrivals)) if part.hours]
    whole, is_padded = range(min(s.start for s in spans), max(s.stop for s in spans)) if spans else range(0), False
    for arriving, rank in arrivals:
        is_plain = editions.is_plain(arriving, rank)
        if is_plain and not known.hours:
            known = arriving
            continue
        # Padded once and revised in place, so that a delivery costs its own length and not that of all before it.
        if not is_padded or arriving.minutes < known.minutes:
            known, is_padded = Readings.merged([Readings.missing(whole, arriving.minutes), known]), True
        part = known.window(arriving.hours)
        revised = revise_readings(part, arriving) if is_plain else editions.revise(known, arriving, rank)
        part.import_wh[:], part.export_wh[:], part.flags[:] = revised.import_wh, revised.export_wh, revised.flags
    return known
