"""What a month of readings takes on PostgreSQL when it arrives a day at a time."""

from benchmarks.book import MONTH, NOW
from benchmarks.harness import copy_database, ppe_of, verdict
from benchmarks.households import household
from marketdata.periods import Period

POINTS = 300


def main() -> None:
    from django.db import connection

    from marketdata.models import Import, ReadingEdition, ReadingMonth
    from marketdata.operations import store_readings

    for minutes, name in ((15, "a quarter-hour"), (60, "an hour, from an hourly meter")):
        copy_database("empty", "scratch")
        points = {ppe_of(n): household(MONTH, seed=n, minutes=minutes) for n in range(POINTS)}
        for day in MONTH.days():
            hours = Period.through(day, day).hours
            store_readings({ppe: readings.window(hours) for ppe, readings in points.items()}, now=NOW)
        with connection.cursor() as cursor:
            tables = [model._meta.db_table for model in (ReadingMonth, ReadingEdition, Import)]
            cursor.execute("SELECT sum(pg_total_relation_size(name)) FROM unnest(%s::text[]) name", [tables])
            [(size,)] = cursor.fetchall()
        verdict(f"Bytes for {name}", int(size) / (POINTS * len(MONTH.hours) * 60 // minutes), at_most=5)
