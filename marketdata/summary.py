"""What an import did, for the person who ran it."""

from dataclasses import dataclass, field

from foundation.importing import NOTHING_STORED, BaseSummary
from marketdata.revisions import Tally

_UNITS = {"meter": "Readings", "prices": "Quarter-hour prices", "indices": "Index figures"}


@dataclass
class ImportSummary(BaseSummary):
    kind: str
    version: int | None = None
    """The data version made; None if nothing was stored."""
    tally: Tally = field(default_factory=Tally)
    subjects: list[str] = field(default_factory=list)
    """The PPE codes or the series that the data concerns."""
    new_editions: int = 0
    """Operators' corrections and changes of rank, which are noted even if they change no figure."""

    @property
    def changed(self) -> bool:
        return bool(self.tally.new or self.tally.revised or self.new_editions)

    def __str__(self) -> str:
        tally = self.tally
        many_points = self.kind == "meter" and len(self.subjects) != 1
        subjects = f"{len(self.subjects):,} points" if many_points else ", ".join(self.subjects)
        counts = f"{tally.new:,} new, {tally.revised:,} revised, {tally.unchanged:,} unchanged"
        if self.dry_run:
            outcome = NOTHING_STORED
        else:
            outcome = "Nothing changed." if self.version is None else f"Stored as data version {self.version}."
        return self.with_notes(f"{_UNITS[self.kind]} of {subjects or 'nothing'}: {counts}. {outcome}")
