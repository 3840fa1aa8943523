from datetime import timedelta

from django.urls import reverse

from billing.battery.models import Backup, Battery
from billing.battery.plans import plan_of
from tariffs.planning.plan import Mode
from tests.integration.portal.pages.battery.steps import MAY_20, words
from tests.integration.portal.staff.steps import sign_in_with, url

LATER = {"when": "window", "start_at": "2026-05-21T18:00", "end_at": "2026-05-21T20:00"}


def use_free_ones(contract):
    starts = [MAY_20 - timedelta(days=days) for days in range(1, 16)]
    Backup.objects.bulk_create(
        Backup(contract=contract, start_at=at, end_at=at + timedelta(hours=1), requested_at=at) for at in starts
    )


def own():
    """Those that the test asked for."""
    return Backup.objects.exclude(requested_by="")


def post(client, contract, data):
    return client.post(reverse("battery_backups", args=[contract.pk]), data, follow=True)


def test_a_backup_now_suspends_the_plan_and_ending_it_brings_control_back(client, contract, time_machine):
    assert "Nie ma jeszcze planu" in words(client.get(reverse("battery")))
    page = words(post(client, contract, {"when": "now", "length": 2}))
    assert "zarezerwowane: 20.05.2026, 12:07 – 14:07" in page and "14 z 15" in page
    assert plan_of(contract_id=contract.pk, day=MAY_20.date()).mode[48:58] == (*[Mode.BACKUP] * 9, Mode.FOLLOW)
    plan = words(client.get(reverse("battery")))
    assert "14:00 Zasilanie awaryjne 431,17" in plan and "Jutro, 21 maja 2026" in plan and "913,03" in plan
    assert "trwa do 20.05.2026, 14:07" in words(client.get(reverse("dashboard")))
    time_machine.shift(600)
    address = reverse("battery_backup", args=[contract.pk, own().get().pk])
    assert "nie można jej odwołać" in words(client.post(address, {"step": "cancel"}))
    assert "12:07 – 12:17" in words(client.post(address, {"step": "end"}, follow=True))
    assert plan_of(contract_id=contract.pk, day=MAY_20.date()).mode[50] == Mode.FOLLOW


def test_a_paid_one_is_booked_only_at_the_price_shown_and_can_be_cancelled(client, contract):
    use_free_ones(contract)
    asked = post(client, contract, LATER)
    assert "Cena z VAT 24,60 zł" in words(asked) and 'name="accepted_price" value="2460"' in asked.text
    assert "Cena zmieniła się" in words(post(client, contract, LATER | {"accepted_price": 1230}))
    assert not own().exists()
    for _ in range(2):
        assert "24,60 zł brutto, na fakturze" in words(post(client, contract, LATER | {"accepted_price": 2460}))
    address = reverse("battery_backup", args=[contract.pk, own().get().pk])
    assert "Odwołana, więc się nie liczy" in words(client.post(address, {"step": "cancel"}, follow=True))


def test_refusals_come_in_the_readers_language_and_keep_what_was_typed(client, contract):
    twice = LATER | {"start_at": "2026-10-25T02:30"}
    response = post(client, contract, twice)
    assert "wypada dwa razy" in words(response) and 'value="2026-10-25T02:30"' in response.text
    assert "Podaj datę i godzinę" in words(post(client, contract, LATER | {"end_at": "2026-02-30T10:00"}))
    client.cookies["django_language"] = "en"
    assert "comes twice" in words(post(client, contract, twice))
    assert "at most 48 hours" in words(post(client, contract, LATER | {"end_at": "2026-05-25T10:00"}))
    assert not own().exists()


def test_a_new_reserve_is_planned_for(client, contract):
    address = reverse("battery_reserve", args=[contract.pk])
    assert client.post(address, {"percent": 101}).context["form"].errors
    client.post(address, {"percent": 85})
    assert Battery.objects.get().reserve_percent == 85
    assert plan_of(contract_id=contract.pk, day=MAY_20.date()).soc_wh[-1] >= 8500


def test_staff_book_and_cancel_by_the_same_rules(admin_client, client, contract):
    use_free_ones(contract)
    add, form = url("battery_backup_add"), {"contract": contract.pk, "start_at": "2026-05-21T18:00", "hours": 3}
    assert f"{add}?contract={contract.pk}" in admin_client.get(url("contracts_contract_change", contract.pk)).text
    assert "costs 24.60" in words(admin_client.post(add, form))
    assert "Cancel the backup" in words(admin_client.post(add, form | {"accepted_price": "24.60"}, follow=True))
    cancel, end = (url(f"battery_backup_{step}", own().get().pk) for step in ("cancel", "end"))
    sign_in_with(client, "view_backup")
    assert client.post(cancel).status_code == 403
    assert "has not started" in words(admin_client.post(end))
    admin_client.post(cancel)
    assert own().get().cancelled_at == MAY_20
