"""Loading files of register readings: all of them, or none."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db import transaction

from billing.contracts import locks
from billing.contracts.models import Meter, Point, RegisterReading
from billing.lifecycle.amendments.meters import Stored, add_first_meter, meter_on, store_readings
from billing.lifecycle.amendments.reading_checks import BadReading, DoubtfulReading
from foundation.commands import Advance
from foundation.errors import Refused
from foundation.tables.source import Feedback, Source, encoding_lines
from marketdata.periods import day_of
from marketdata.readers.registers import FileReading, read_registers

PROBLEMS_SHOWN = 200


@dataclass
class RegistersSummary:
    dry_run: bool
    readings: Counter[Stored] = field(default_factory=Counter)
    new_meters: int = 0
    notes: list[str] = field(default_factory=list, compare=False)

    def __str__(self) -> str:
        counts = (
            f"{self.readings['new']} new, {self.readings['revised']} revised, {self.readings['unchanged']} unchanged"
        )
        ending = " This was a dry run, so nothing was stored." if self.dry_run else ""
        return "\n".join([f"Register readings: {counts}. New meters: {self.new_meters}.{ending}", *self.notes])


@transaction.atomic
def import_registers(
    *,
    sources: Sequence[Source],
    dry_run: bool = False,
    accept_doubtful: bool = False,
    by: str,
    now: datetime,
    progress: Advance | None = None,
) -> RegistersSummary:
    """Other figures for a known day correct it; where files overlap, the later counts. Every faulty point is named."""
    latest, problems, warnings = {}, [], list[str]()
    feedback = Feedback(warnings.append, today=day_of(now))
    for source in sources:
        try:
            latest.update({reading.key: reading for reading in read_registers(source, feedback=feedback)})
        except Refused as refusal:
            problems.append(str(refusal))
    by_point: dict[str, list[FileReading]] = defaultdict(list)
    for reading in sorted(latest.values(), key=lambda reading: (reading.ppe, reading.day)):
        by_point[reading.ppe].append(reading)
    points = Point.objects.in_bulk(by_point, field_name="ppe")
    locks.points([point.pk for point in points.values()])
    summary = RegistersSummary(dry_run, notes=[*encoding_lines(sources), *(f"Warning: {one}" for one in warnings)])
    for done, readings in enumerate(by_point.values(), 1):
        try:
            _load_point(readings, summary, confirmed=accept_doubtful, by=by, now=now)
        except Refused as refusal:
            problems.append(str(refusal))
        if progress:
            progress(done, len(by_point))
    if problems:
        more = [f"And {len(problems) - PROBLEMS_SHOWN} more."] if len(problems) > PROBLEMS_SHOWN else []
        raise Refused("\n".join(problems[:PROBLEMS_SHOWN] + more))
    transaction.set_rollback(dry_run)
    return summary


def _load_point(
    readings: list[FileReading], summary: RegistersSummary, *, confirmed: bool, by: str, now: datetime
) -> None:
    point = Point.objects.filter(ppe=readings[0].ppe).first()
    if point is None:
        raise readings[0].error(f"the point {readings[0].ppe} is not known; import its contract first")
    by_meter: dict[Meter, list[FileReading]] = defaultdict(list)
    for one in readings:
        try:
            if one is readings[0] and not point.meters.exists():
                add_first_meter(point=point, number=one.meter, read_date=one.day, by=by)
                summary.new_meters += 1
            by_meter[meter_on(point, one.day, one.meter)].append(one)
        except BadReading as refusal:
            raise one.error(f"{refusal} If the meter was replaced, record that on the point's page first.") from None
        except Refused as refusal:
            raise one.error(str(refusal)) from None
    for meter, own in by_meter.items():
        rows = [
            RegisterReading(read_date=r.day, kind=r.kind, import_wh=r.import_wh, export_wh=r.export_wh) for r in own
        ]
        try:
            summary.readings.update(store_readings(meter, rows, by=by, now=now, confirmed=confirmed, correcting=True))
        except BadReading as refusal:
            hint = " To confirm, use --accept-doubtful." if isinstance(refusal, DoubtfulReading) else ""
            raise next(one for one in own if one.day == refusal.day).error(f"{refusal}{hint}") from None
