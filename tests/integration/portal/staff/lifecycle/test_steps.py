import pytest
from django.contrib.auth.models import Permission

from billing.books.audit import audit
from billing.contracts.models import Contract
from billing.lifecycle import leaving
from billing.lifecycle.steps import Step
from portal.accounts.models import User
from portal.staff.lifecycle.steps import page_name
from tests import factories
from tests.integration.billing.lifecycle.steps import applied, day, on, supplied

CONTRACTS = "/admin/contracts/contract/"


@pytest.fixture(autouse=True)
def june(book, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: factories.NOW)


def url(contract, step):
    return f"{CONTRACTS}{contract.pk}/{page_name(step)}/"


def take(client, contract, step, **data):
    assert url(contract, step) in client.get(f"{CONTRACTS}{contract.pk}/change/").text
    assert client.get(url(contract, step)).status_code == 200
    response = client.post(url(contract, step), data)
    assert response.status_code == 302, response.context["form"].errors
    contract.refresh_from_db()


def test_a_clerk_takes_a_contract_through_its_life(admin_client):
    form = {"name": "Żaneta <b>Próbna</b>", "kind": "consumer", "address": "ul. Testowa 1", "email": "z@example.com"}
    form |= {"ppe": factories.ppe(1), "operator": "enea", "offer": "bundle-160", "start_date": "2026-03-01"}
    form |= {"group": "G11", "term_months": 36, "cycle_months": 1, "delivery": "email", "phases": 3}
    form |= {"pv_kwp": 0, "battery_kwh": 0, "remote_read": "on"}
    assert "check digit" in admin_client.post(f"{CONTRACTS}apply/", form | {"ppe": "590310600000000010"}).text
    assert "Not eligible as it stands" in admin_client.post(f"{CONTRACTS}apply/", form, follow=True).text
    contract = Contract.objects.get()
    take(admin_client, contract, Step.ANSWER, own_use="false")
    take(admin_client, contract, Step.OVERRIDE, reason="Lets a <i>room</i>")
    take(admin_client, contract, Step.SIGN, signed_date="2026-02-03", place="premises", form="paper")
    assert "is not recorded" in admin_client.post(url(contract, Step.START), {"start_date": "2026-03-01"}).text
    for condition in ("operator_accepted", "old_contract_ended"):
        take(admin_client, contract, Step.CONDITION, condition=condition, met_date="2026-02-28")
    take(admin_client, contract, Step.START, start_date="2026-03-01")
    take(admin_client, contract, Step.NOTICE, cause="notice", notice_date="2026-05-10")
    take(admin_client, contract, Step.TAKE_BACK)
    take(admin_client, contract, Step.NOTICE, cause="notice", notice_date="2026-04-10")
    shown = admin_client.get(url(contract, Step.CHARGE_FEE))
    assert "Whole months from 2026-06-01 to 2029-02-28: 33" in shown.text
    take(admin_client, contract, Step.CHARGE_FEE, amount=shown.context["form"].initial["amount"])
    factories.add_readings(contract.point.ppe, factories.household())
    take(admin_client, contract, Step.FINAL_INVOICE)

    assert (contract.state, audit()) == ("closed", [])
    assert admin_client.get(f"{CONTRACTS}?state__exact=closed").context["cl"].result_count == 1
    assert admin_client.get(f"{CONTRACTS}?state__exact=supplying").context["cl"].result_count == 0
    history = admin_client.get(f"{CONTRACTS}{contract.pk}/history/").text
    for words in ("Lets a &lt;i&gt;room", "Notice taken back", "Ended → Closed", "Created: Terms from"):
        assert words in history


def test_a_clerk_changes_the_holder(admin_client):
    old = supplied()
    new = applied(number=2, point=old.point)
    assert "Not supplied" in admin_client.get(f"/admin/contracts/point/{old.point_id}/change/").text
    data = {"successor": new.pk, "cause": "death", "notice_date": "2026-05-20", "last_day": "2026-04-17"}
    data |= {"signed_date": "2026-05-20", "place": "premises", "form": "paper", "kind": "customer"}
    take(admin_client, old, Step.HAND_OVER, **data, **{"import:all_day": "7231.5", "meter_number": "A-1"})
    new.refresh_from_db()
    assert (old.state, new.state, new.start_date) == ("ended", "supplying", day("04-18"))
    assert old.point.meters.get().readings.get().import_wh == {"all_day": 7_231_500}


def test_a_fee_that_cannot_be_worked_out_is_not_asked_for_as_a_loss(admin_client):
    contract = supplied("spot-business", readings=False)
    leaving.give_notice(contract=contract, notice_date=day("04-10"), **on("04-10"))
    page = admin_client.get(url(contract, Step.CHARGE_FEE), follow=True).text
    assert "No tgeozea session" in page and "Direct loss" not in page


def test_each_step_needs_its_permission(client):
    contract = supplied(readings=False)
    leaving.give_notice(contract=contract, notice_date=day("04-10"), **on("04-10"))
    user = User.objects.create_user("viewer@example.com", "x", is_staff=True)
    user.user_permissions.add(Permission.objects.get(codename="view_contract"))
    client.force_login(user)
    assert "step-" not in client.get(f"{CONTRACTS}{contract.pk}/change/").text
    assert {client.post(url(contract, step)).status_code for step in Step} == {403}
    assert client.post(f"{CONTRACTS}apply/").status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="change_contract"))
    forbidden = {step for step in Step if client.get(url(contract, step)).status_code == 403}
    assert forbidden == {Step.OVERRIDE, Step.CHARGE_FEE, Step.WAIVE_FEE, Step.FINAL_INVOICE}


@pytest.mark.parametrize("stage", [applied, supplied])
def test_governed_dates_change_only_by_their_step(admin_client, stage):
    contract = stage()
    page = f"{CONTRACTS}{contract.pk}/change/"
    formset = admin_client.get(page).context["inline_admin_formsets"][0].formset
    fields = [field for form in (formset.management_form, *formset.forms) for field in form]
    data = {
        field.html_name: field.value()
        for field in fields
        if field.value() not in (None, "") and field.value() is not False
    }
    assert admin_client.post(page, data | {"start_date": "2026-03-05", "end_date": "2026-04-01"}).status_code == 302
    contract.refresh_from_db()
    assert (contract.start_date, contract.end_date) == (day("03-01"), None)
    take(admin_client, contract, Step.CORRECT, signed_date=contract.signed_date, start_date="2026-03-05", reason="Typo")
    assert (contract.start_date, contract.terms.get().since_date) == (day("03-05"), day("03-05"))
