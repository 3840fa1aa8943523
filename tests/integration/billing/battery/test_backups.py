from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from billing.battery.backup_rules import BackupRefused, PriceNotAccepted, quote
from billing.battery.backups import cancel_backup, end_backup, request_backup
from billing.battery.models import Backup
from billing.contracts.models import Contract
from billing.contracts.queries import agreements
from billing.delivery.models import Mail
from tariffs.engine.state import State
from tariffs.queries import catalogue
from tests.factories import add_contract, bill, open_book

NOW = datetime(2026, 3, 2, 9, 7, 11, 500, tzinfo=UTC)
HOUR = timedelta(hours=1)
WITH_BACKUP = {"offer": "balance-1to1-36", "battery_kwh": "10", "has_backup": "true"}


@pytest.fixture(autouse=True)
def contract(db):
    open_book()
    return add_contract(**WITH_BACKUP)


def ask(start=None, end=None, *, hours=None, contract=None, now=NOW, by="klient1@example.com", **options):
    return request_backup(
        contract_id=(contract or Contract.objects.earliest("pk")).pk,
        start_at=start and datetime.fromisoformat(start),
        end_at=end and datetime.fromisoformat(end),
        length=hours and hours * HOUR,
        by=by,
        now=now,
        **options,
    )


def use_free_ones(count=15):
    return [ask(f"2026-03-{day + 10} 08:00", hours=1) for day in range(count)]


def step(operation, backup, now=NOW):
    return operation(contract_id=backup.contract_id, backup_id=backup.pk, now=now)


def fees(through=date(2026, 3, 31)):
    lines = [line for one in bill(through) for line in one.content.statement.lines]
    return [(line.quantity, line.net) for line in lines if line.code == "backup_fee"]


def test_a_backup_now_is_confirmed_by_mail_and_a_double_click_books_one():
    backup = ask(hours=4)
    assert (backup.start_at, backup.end_at - backup.start_at) == (NOW.replace(microsecond=0), 4 * HOUR)
    assert ask(hours=4, now=NOW + timedelta(seconds=2)) == backup
    [mail] = Mail.objects.all()
    assert mail.to == "klient1@example.com" and "10:07 – 14:07" in mail.subject and "14 z 15" in mail.text
    for other in ({"by": "partner@example.com"}, {"now": NOW + timedelta(minutes=2)}):
        with pytest.raises(BackupRefused, match="overlaps"):
            ask(hours=4, **other)


def test_a_double_click_on_the_last_free_one_does_not_ask_for_a_price():
    last = use_free_ones()[-1]
    assert ask("2026-03-24 08:00", hours=1) == last


def test_the_sixteenth_needs_its_gross_price_and_reaches_the_invoice():
    use_free_ones()
    for wrong in (0, 2000, 2461):
        with pytest.raises(PriceNotAccepted, match=r"24\.60") as refusal:
            ask("2026-03-27 08:00", hours=1, accepted_price=wrong)
        assert refusal.value.quote.price == 2460
    assert ask("2026-03-27 08:00", hours=1, accepted_price=2460).accepted_fee == Decimal(20)
    assert "24,60" in Mail.objects.latest("pk").text
    assert fees() == [(1, 2000)]


def test_the_year_is_that_of_the_start_in_poland():
    use_free_ones()
    assert ask("2026-12-31T23:00+00:00", hours=1).accepted_fee is None
    with pytest.raises(PriceNotAccepted):
        ask("2026-12-31 23:00", hours=1)


def test_cancelling_gives_a_free_one_back_and_lifts_an_accepted_fee():
    first, second, *_ = use_free_ones()
    ask("2026-03-27 08:00", hours=1, accepted_price=2460)
    for backup in (first, second, second):
        step(cancel_backup, backup)
    assert Mail.objects.filter(subject__contains="odwołana").count() == 2
    with pytest.raises(PriceNotAccepted):
        ask("2026-03-28 08:00", hours=1, accepted_price=2460)
    ask("2026-03-10 08:00", hours=1)
    assert fees() == []


def test_those_used_before_a_takeover_count(contract):
    offers = catalogue()
    agreement = replace(agreements([contract], offers)[contract.pk], opening=State(backups_used={2026: 13}))
    assert [quote(agreement, day=date(year, 4, 1), catalogue=offers).free_left for year in (2026, 2027)] == [2, 15]


def test_a_running_one_is_ended_not_cancelled_and_frees_its_time():
    backup, later = ask(hours=4), NOW + HOUR
    with pytest.raises(BackupRefused, match="has started"):
        step(cancel_backup, backup)
    assert step(end_backup, backup, later).end_at == later.replace(microsecond=0)
    assert step(end_backup, backup, later + HOUR).end_at == later.replace(microsecond=0)
    assert ask(hours=1, now=later) != backup
    with pytest.raises(BackupRefused, match="has not started"):
        step(end_backup, ask("2026-03-20 08:00", hours=1))


def test_another_contracts_backup_is_not_found():
    backup, other = ask("2026-03-20 08:00", hours=1), add_contract(2, readings=None, **WITH_BACKUP)
    with pytest.raises(BackupRefused, match="no such backup"):
        cancel_backup(contract_id=other.pk, backup_id=backup.pk, now=NOW)


def test_bad_windows_are_refused_with_the_cause_and_leave_nothing():
    ask("2026-03-20 08:00", "2026-03-20 12:00")
    for start, end, code, polish in [
        ("2026-03-20 11:59", "2026-03-20 13:00", "overlap", "08:00 – 12:00"),
        ("2026-03-20 07:00", "2026-03-20 13:00", "overlap", "nakłada się"),
        ("2026-03-02 10:07", "2026-03-02 13:00", "past", "już minął"),
        ("2026-03-22 10:00", "2026-03-22 10:00", "empty", "później niż"),
        ("2026-03-22 10:00", "2026-03-24 10:01", "too_long", "48 godz."),
        ("2026-10-24 10:00", "2026-10-26 10:00", "too_long", "48 godz."),
        ("2026-03-29 02:30", "2026-03-29 10:00", "no_such_time", "Nie ma godziny 02:30"),
        ("2026-10-24 20:00", "2026-10-25 02:00", "ambiguous_time", "dwa razy"),
        ("2029-02-28 20:00", "2029-03-01 00:01", "outside_offer", "01.03.2029"),
        ("9999-12-31 20:00", "9999-12-31 23:00", "year", "9999"),
        ("2026-03-22 10:00", None, "no_end", "koniec"),
    ]:
        with pytest.raises(BackupRefused) as refusal:
            ask(start, end)
        assert refusal.value.code == code and polish in refusal.value.text.pl, start
    assert Backup.objects.count() == Mail.objects.count() == 1
    ask("2026-03-20 12:00", "2026-03-20 13:00")
    ask("2026-03-28 10:00", "2026-03-30 11:00")  # 48 hours, since the clocks go forward.
    ask("2029-02-28 20:00", "2029-03-01 00:00")


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"has_backup": "false"}, "no_function"),
        ({"offer": "dynamic-1to1"}, "outside_offer"),
        ({"end": "2026-03-02"}, "outside_contract"),
        ({"start": "2026-03-03"}, "outside_contract"),
    ],
)
def test_a_contract_that_gives_no_backup_says_why(columns, code):
    other = add_contract(2, readings=None, **WITH_BACKUP | columns)
    with pytest.raises(BackupRefused) as refusal:
        ask(hours=24, contract=other)
    assert refusal.value.code == code


def test_a_customer_with_no_address_still_gets_a_backup():
    ask(hours=1, contract=add_contract(2, readings=None, email="", **WITH_BACKUP))
    assert (Backup.objects.count(), Mail.objects.count()) == (1, 0)
