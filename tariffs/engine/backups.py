"""Which backups cost a fee."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from marketdata.periods import day_of
from tariffs.engine.agreement import Backup


def start_day(backup: Backup) -> date:
    return day_of(backup.start_at)


def backup_fees(backups: Sequence[Backup], *, year: int, free: int) -> list[tuple[Backup, Decimal]]:
    """Each of the year's backups beyond the first `free`, with its fee.

    A fee is accepted when a backup is booked, and bookings come in any order and may be cancelled. So each one beyond
    the free ones takes the next fee that the customer has accepted in that year, and with none left it costs nothing.
    """
    in_year = sorted((backup for backup in backups if start_day(backup).year == year), key=lambda b: b.start_at)
    accepted = [backup.accepted_fee for backup in in_year if backup.accepted_fee is not None]
    return list(zip(in_year[max(free, 0) :], accepted, strict=False))
