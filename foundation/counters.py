"""Sequences, mutexes, heartbeats and date marks. Each is one row of `Counter`, under a name that never changes."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from foundation.models import Counter


@dataclass(frozen=True)
class _Row:
    name: str

    def _locked(self) -> Counter:
        return Counter.objects.select_for_update().get_or_create(name=self.name)[0]

    def _read(self) -> int:
        return Counter.objects.filter(name=self.name).values_list("value", flat=True).first() or 0

    def _write(self, value: int) -> None:
        row = Counter(name=self.name, value=value)
        Counter.objects.bulk_create([row], update_conflicts=True, unique_fields=["name"], update_fields=["value"])


class Mutex(_Row):
    def acquire(self) -> None:
        """Others wait until this transaction ends."""
        self._locked()


class GaplessSequence(Mutex):
    """Counts from 1. Taking a value also acquires the sequence, so its values commit in order."""

    def take(self, count: int = 1) -> range:
        """The next `count` values. Call it inside the transaction that uses them."""
        counter = self._locked()
        first = counter.value + 1
        counter.value += count
        counter.save(update_fields=["value"])
        return range(first, first + count)

    def last(self) -> int:
        """0 if none has been taken."""
        return self._read()


def last_values(sequences: list[GaplessSequence]) -> list[int]:
    """In one query."""
    rows = Counter.objects.in_bulk([one.name for one in sequences])
    return [rows[one.name].value if one.name in rows else 0 for one in sequences]


def last_values_under(prefix: str) -> dict[str, int]:
    """By name, of every sequence whose name starts so."""
    return dict(Counter.objects.filter(name__startswith=prefix).values_list("name", "value"))


class Heartbeat(_Row):
    """When something last happened, to the second."""

    def beat(self, now: datetime) -> None:
        self._write(int(now.timestamp()))

    def last_at(self) -> datetime | None:
        return datetime.fromtimestamp(seconds, UTC) if (seconds := self._read()) else None


class DateMark(_Row):
    def set(self, day: date) -> None:
        self._write(day.toordinal())

    def get(self) -> date | None:
        return date.fromordinal(ordinal) if (ordinal := self._read()) else None
