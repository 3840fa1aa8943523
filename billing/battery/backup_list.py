"""A contract's backups as they stand, each with the fee that the invoice will carry for it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from billing.battery.backup_rules import gross_price
from billing.battery.models import Backup
from marketdata.periods import day_of
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement
from tariffs.engine.backups import backup_fees, start_day
from tariffs.engine.battery import free_backups
from tariffs.engine.units import Grosze

BackupStatus = Literal["booked", "running", "over", "cancelled"]


@dataclass(frozen=True)
class ListedBackup:
    backup: Backup
    status: BackupStatus
    price: Grosze
    """Gross."""


def status_of(backup: Backup, *, now: datetime) -> BackupStatus:
    if backup.cancelled_at:
        return "cancelled"
    return "booked" if now < backup.start_at else "running" if now < backup.end_at else "over"


def listed_backups(
    *, contract_id: int, agreement: Agreement, catalogue: Catalogue, now: datetime
) -> list[ListedBackup]:
    """In order of start. `agreement` has its battery services."""
    rules = {
        start_day(one).year: rule
        for one in agreement.backups
        if (rule := agreement.terms_on(start_day(one)).offer.battery)
    }
    fees = {
        (one.start_at, one.end_at): fee
        for year, rule in rules.items()
        for one, fee in backup_fees(agreement.backups, year=year, free=free_backups(agreement, rule, year))
    }
    found = []
    for row in Backup.objects.filter(contract=contract_id):
        fee = None if row.cancelled_at else fees.get((row.start_at, row.end_at))
        price = gross_price(fee, day=day_of(row.start_at), catalogue=catalogue) if fee else 0
        found.append(ListedBackup(row, status_of(row, now=now), price))
    return found
