"""What an import did, for the person who ran it."""

from dataclasses import dataclass, field

from marketdata.revisions import Tally

_WARNINGS_KEPT = 20
_UNITS = {"meter": "Readings", "prices": "Quarter-hour prices", "indices": "Index figures"}


@dataclass
class ImportSummary:
    kind: str
    dry_run: bool = False
    version: int | None = None
    """The data version made; None if nothing was stored."""
    tally: Tally = field(default_factory=Tally)
    subjects: list[str] = field(default_factory=list)
    """The PPE codes or the series that the data concerns."""
    warnings: list[str] = field(default_factory=list)
    more_warnings: int = 0
    new_editions: int = 0
    """Operators' corrections, which are noted even if they change no figure."""
    encodings: list[str] = field(default_factory=list, compare=False)
    """What the files were read as, in words."""

    @property
    def changed(self) -> bool:
        return bool(self.tally.new or self.tally.revised or self.new_editions)

    def warn(self, message: str) -> None:
        if len(self.warnings) < _WARNINGS_KEPT:
            self.warnings.append(message)
        else:
            self.more_warnings += 1

    def __str__(self) -> str:
        tally = self.tally
        many_points = self.kind == "meter" and len(self.subjects) != 1
        subjects = f"{len(self.subjects):,} points" if many_points else ", ".join(self.subjects)
        counts = f"{tally.new:,} new, {tally.revised:,} revised, {tally.unchanged:,} unchanged"
        if self.dry_run:
            outcome = "This was a dry run, so nothing was stored."
        else:
            outcome = "Nothing changed." if self.version is None else f"Stored as data version {self.version}."
        return self._with_notes(f"{_UNITS[self.kind]} of {subjects or 'nothing'}: {counts}. {outcome}")

    def _with_notes(self, heading: str) -> str:
        lines = [heading, *self.encodings, *(f"Warning: {warning}" for warning in self.warnings)]
        if self.more_warnings:
            lines.append(f"Warnings not shown: {self.more_warnings:,}.")
        return "\n".join(lines)
