"""Storing what staff decided. Unlike an import, this may put an estimate in place of a reading."""

from collections.abc import Mapping
from datetime import datetime
from itertools import groupby

from marketdata import packing, queries, storage
from marketdata.models import Import, ReadingMonth
from marketdata.revisions import compare_readings, days_covered, revise_readings
from marketdata.series import Readings
from marketdata.summary import ImportSummary


def overrule_readings(decided: Mapping[str, Readings], *, now: datetime, by: str) -> int | None:
    """Gives the data version made, if any."""
    summary = ImportSummary(Import.Kind.METER, subjects=sorted(decided))
    with storage.new_version(summary, sources=(), now=now, by=by) as version:
        rows = []
        for ppe, known in queries.readings({ppe: days_covered(own.hours) for ppe, own in decided.items()}).items():
            revised = revise_readings(known, decided[ppe], overrule=True)
            _, changed_days, tally = compare_readings(known, decided[ppe], revised)
            summary.tally += tally
            for month, in_month in groupby(changed_days, lambda day: day.replace(day=1)):
                days = packing.day_bits(in_month)
                data = packing.pack_readings(revised, month=month, days=days)
                rows.append(ReadingMonth(ppe=int(ppe), month_date=month, version=version, days=days, data=data))
        ReadingMonth.objects.bulk_create(rows)
    return summary.version
