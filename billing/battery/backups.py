"""Booking, cancelling and ending backups. Each step locks the contract, so its requests take turns."""

from datetime import datetime, time, timedelta

from django.db import transaction

from billing.battery import backup_mails, backup_rules
from billing.battery.backup_rules import BackupRefused, PriceNotAccepted, instant_of
from billing.battery.models import Backup
from billing.battery.plans import replan
from billing.battery.queries import with_battery_services
from billing.contracts import locks
from billing.contracts.models import Contract
from billing.contracts.queries import agreements
from foundation.clock import WARSAW
from marketdata.periods import DAY, day_of
from tariffs.engine.agreement import Agreement
from tariffs.engine.units import Grosze
from tariffs.queries import catalogue

REPEAT_WITHIN = timedelta(minutes=1)
"""The same request from the same person within this time is a double click."""
_A_YEAR = timedelta(days=366)


def request_backup(
    *,
    contract_id: int,
    start_at: datetime | None = None,
    end_at: datetime | None = None,
    length: timedelta | None = None,
    accepted_price: Grosze = 0,
    by: str,
    now: datetime,
    language: str | None = "pl",
) -> Backup:
    """From `start_at`, or from now, until `end_at` or for `length`. A time with no offset is Polish.

    `accepted_price` is gross. Unless it is the price at this moment, PriceNotAccepted is raised with the quote.
    """
    this_second = instant_of(now).replace(microsecond=0)
    start = instant_of(start_at) if start_at else this_second
    end = _end(start, end_at, length)
    with transaction.atomic():
        contract, offers = _locked(contract_id), catalogue()
        if repeated := _repeated(contract, start, end, is_immediate=start_at is None, by=by, now=now):
            return repeated
        stated = agreements([contract], offers)
        if contract.state not in Contract.SUPPLIED or not stated:
            raise BackupRefused(
                "outside_contract",
                "Dostawy z tej umowy się nie rozpoczęły.",
                "Supply under this contract has not begun.",
            )
        agreement = with_battery_services(stated)[contract_id]
        backup_rules.check_window(agreement, start_at=start, end_at=end, now=this_second)
        quote = backup_rules.quote(agreement, day=day_of(start), catalogue=offers)
        if accepted_price != quote.price:
            raise PriceNotAccepted(quote)
        backup = Backup.objects.create(
            contract=contract, start_at=start, end_at=end, accepted_fee=quote.net_fee, requested_by=by, requested_at=now
        )
        backup_mails.booked(backup, quote, language=language, now=now)
    replan(contract_id=contract_id, now=now)
    return backup


def cancel_backup(*, contract_id: int, backup_id: int, now: datetime, language: str | None = "pl") -> Backup:
    """Before its start, so that it does not count. A second call changes nothing."""
    with transaction.atomic():
        backup = _locked_backup(contract_id, backup_id)
        if backup.cancelled_at:
            return backup
        if backup.start_at <= now:
            raise BackupRefused(
                "started",
                "Ta rezerwacja już się zaczęła, więc nie można jej odwołać. Dopóki trwa, można ją zakończyć.",
                "This backup has started, so it cannot be cancelled. While it runs, it can be ended.",
            )
        backup.cancelled_at = now
        backup.save(update_fields=["cancelled_at"])
        backup_mails.cancelled(backup, language=language, now=now)
    replan(contract_id=contract_id, now=now)
    return backup


def end_backup(*, contract_id: int, backup_id: int, now: datetime, language: str | None = "pl") -> Backup:
    """Ends a running one, which still counts. One that is over stays as it is."""
    with transaction.atomic():
        backup = _locked_backup(contract_id, backup_id)
        if backup.cancelled_at:
            raise BackupRefused("cancelled", "Ta rezerwacja została odwołana.", "This backup was cancelled.")
        if now < backup.start_at:
            raise BackupRefused(
                "not_started",
                "Ta rezerwacja jeszcze się nie zaczęła. Można ją odwołać.",
                "This backup has not started. It can be cancelled.",
            )
        if backup.end_at <= now:
            return backup
        backup.end_at = max(now.replace(microsecond=0), backup.start_at)
        backup.save(update_fields=["end_at"])
        backup_mails.ended(backup, language=language, now=now)
    replan(contract_id=contract_id, now=now)
    return backup


def drop_backups_after_end(*, contract: Contract, now: datetime) -> None:
    """Cancels those that would start after the last day of supply, and cuts short one that runs past it."""
    if contract.end_date is None:
        return
    end_at = datetime.combine(contract.end_date + DAY, time(), WARSAW)
    for backup in contract.backups.filter(cancelled_at=None, end_at__gt=max(end_at, now)):
        if backup.start_at >= end_at:
            backup.cancelled_at = now
            backup_mails.cancelled(backup, language="pl", now=now, with_contract=True)
        else:
            backup.end_at = end_at
        backup.save(update_fields=["cancelled_at", "end_at"])


def drop_backups_outside_offer(*, contract: Contract, agreement: Agreement, now: datetime) -> None:
    """Cancels those on days when the contract's offer has no battery services any more."""
    for backup in contract.backups.filter(cancelled_at=None, start_at__gt=now):
        if agreement.terms_on(day_of(backup.start_at)).offer.battery is None:
            backup.cancelled_at = now
            backup.save(update_fields=["cancelled_at"])
            backup_mails.cancelled(backup, language="pl", now=now, with_contract=True)


def _end(start: datetime, end_at: datetime | None, length: timedelta | None) -> datetime:
    if end_at and length is None:
        return instant_of(end_at)
    if length is not None and not end_at:
        # The offer's own limit refuses it later; this one only keeps the sum inside the calendar.
        return start + max(min(length, _A_YEAR), timedelta())
    raise BackupRefused("no_end", "Podaj albo koniec, albo długość.", "Give either the end or the length.")


def _locked(contract_id: int) -> Contract:
    locks.contracts([contract_id])
    contract = Contract.objects.filter(pk=contract_id).first()
    if contract is None:
        raise BackupRefused("not_found", "Nie ma takiej umowy.", "There is no such contract.")
    return contract


def _locked_backup(contract_id: int, backup_id: int) -> Backup:
    backup = _locked(contract_id).backups.filter(pk=backup_id).first()
    if backup is None:
        raise BackupRefused("not_found", "Ta umowa nie ma takiej rezerwacji.", "This contract has no such backup.")
    return backup


def _repeated(
    contract: Contract, start: datetime, end: datetime, *, is_immediate: bool, by: str, now: datetime
) -> Backup | None:
    recent = contract.backups.filter(cancelled_at=None, requested_by=by, requested_at__gt=now - REPEAT_WITHIN)
    for one in recent:
        same_start = one.start_at <= one.requested_at if is_immediate else one.start_at == start
        if same_start and one.end_at > now and (one.end_at == end or one.end_at - one.start_at == end - start):
            return one
    return None
