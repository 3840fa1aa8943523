from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client
from django.urls import reverse
from msgspec.structs import replace

from billing.contracts.models import Contract, Customer, Point
from billing.delivery.models import Delivery, Mail
from billing.delivery.pdf.pdfs import pdf_of
from billing.lifecycle import applying, queries, supply
from billing.lifecycle.models import Order
from billing.lifecycle.orders import MOST_A_DAY, forget_unconfirmed
from billing.lifecycle.steps import NotAllowed
from billing.lifecycle.switching import switch_offer
from portal.accounts.onboarding.operations import sign
from portal.pages.offers.models import WaitingApplication
from tariffs.operations import publish_offer
from tariffs.queries import catalogue
from tests.factories import NOW, add_contract, ppe
from tests.integration.billing.lifecycle.steps import day, on, signature
from tests.integration.portal.service.conftest import text
from tests.orders import (
    APPLY,
    WITH_BATTERY,
    blank_pdf,
    confirmed,
    page_of,
    press,
    review,
    upload_terms,
    waiting_application,
)

FIRM = {
    **{"offer": "spot-business", "customer_type": "company", "tax_id": "777-000-00-11", "group": "C11"},
    **{"pv_kwp": "0", "contracted_kw": "12", "cycle_months": "1", "remote_read": "yes"},
}


def subjects():
    return list(Mail.objects.order_by("pk").values_list("subject", flat=True))


def reached(client, order):
    return [stage.name.en for stage in client.get(page_of(order)).context["stages"] if stage.day]


def republish(code="bundle-160"):
    offer = catalogue().offer(code)
    plans = tuple(replace(plan, monthly_fee=plan.monthly_fee + 7) for plan in offer.energy.plans)
    publish_offer(replace(offer, energy=replace(offer.energy, plans=plans)), by="test", now=NOW)


def test_nothing_enters_the_book_until_the_address_is_confirmed(client):
    page = review(client)
    shown = text(page)
    assert shown.index("Prawo odstąpienia") < shown.index("Twoje zamówienie") < shown.index("z obowiązkiem zapłaty")
    assert "36 miesięcy od początku dostaw" in shown.partition("Twoje zamówienie")[2] and "&lt;b&gt;Próbna" in page.text
    assert not Order.objects.exists()
    press(client, page)
    order, mail = Order.objects.get(), Mail.objects.get()
    assert mail.to == "anna@example.com" and page_of(order) in mail.text and "Próbna" not in mail.text
    assert not client.cookies["offer_answers"].value
    client.get(page_of(order))
    assert not Customer.objects.exists()
    client.post(page_of(order)), Client().post(page_of(order))
    contract = Contract.objects.get()
    assert (contract.state, contract.point.ppe, contract.terms.get().term_months) == ("application", ppe(7), 36)
    assert contract.application.objections == [] and subjects() == ["Potwierdź adres e-mail", "Mamy Twój wniosek"]


def test_the_contract_is_the_one_that_was_ordered_and_its_pack_stays_as_sent(client, sign_in):
    upload_terms(pages=2)
    order = confirmed(client, {"early_supply": "on"}, delivery="email")
    republish(), upload_terms(pages=3)
    contract = order.contract
    sign(contract=contract, signature=signature("06-03", early=order.details["asks_early_supply"]), **on("06-03"))
    assert contract.terms.get().offer.version == 1 and contract.signing.early_supply_requested
    pack = {one.topic: one for one in contract.documents.order_by("pk")}
    assert list(pack) == ["contract", "key_terms", "price_list", "general_terms", "withdrawal_form"]
    assert Delivery.objects.values("mail").distinct().count() == 1
    assert pdf_of(pack["general_terms"]) == blank_pdf(2)
    assert next(one for one in order.shown.blocks if one.kind == "table") in pack["key_terms"].content.letter.blocks

    sign_in(contract)
    page = text(client.get(reverse("service_documents", args=[contract.pk])))
    assert all(words in page for words in ("Ogólne warunki", "Cennik", "z obowiązkiem zapłaty", "03.06.2026"))


def test_the_applicant_follows_and_hears_of_each_step(client):
    order = confirmed(client, **WITH_BATTERY | {"start_date": "2026-07-01"})
    contract = order.contract
    terms = contract.terms.get()
    assert (terms.battery_kwh, terms.has_backup, contract.application.objections) == (Decimal("10.24"), True, [])
    assert reached(client, order) == ["Application sent", "Email address confirmed"]
    sign(contract=contract, signature=signature("06-03"), **on("06-03"))
    for condition in queries.conditions(contract):
        supply.record_condition(contract=contract, condition=condition, met_date=day("06-20"), **on("06-20"))
    supply.start_supply(contract=contract, start_date=day("07-01"), **on("07-01"))
    assert len(reached(client, order)) == 5
    assert subjects()[-2:] == ["Operator przyjął Twoją umowę", "Dostawy energii ruszyły"]


def test_a_rejection_gives_the_explanation_and_not_the_reason(client):
    order = confirmed(client)
    applying.reject(contract=order.contract, reason="Dłużnik", explanation="Punkt ma inną umowę.", **on("06-04"))
    mail = Mail.objects.latest("pk")
    assert "Punkt ma inną umowę." in mail.text and "Dłużnik" not in mail.text
    assert reached(client, order)[-1] == "Application not accepted"


def test_staff_cannot_sign_online_what_was_not_ordered():
    contract = confirmed().contract
    switch_offer(
        contract=contract, offer="bundle-240", since=contract.start_date, term_months=12, reason="x", **on("06-03")
    )
    with pytest.raises(NotAllowed, match="not the one that the customer ordered"):
        sign(contract=contract, signature=signature("06-03"), **on("06-03"))


def test_the_button_orders_what_its_page_showed_or_nothing(client):
    first = review(client)
    assert "akceptujesz warunki" in press(client, first, accepts="").text
    review(client, offer="bundle-240")
    press(client, first)
    assert Order.objects.get().offer.code == "bundle-160"
    page = review(client)
    republish()
    assert "coś się zmieniło" in press(client, page).text and Order.objects.count() == 1


def test_a_start_within_the_time_to_withdraw_needs_the_request(client):
    page = review(client, start_date="2026-06-17")
    assert "przed upływem terminu na odstąpienie. Zaznacz" in press(client, page).text and not Order.objects.exists()
    press(client, page, early_supply="on")
    assert Order.objects.get().details["asks_early_supply"]


def test_back_and_english_keep_the_form(client):
    review(client)
    client.post(reverse("set_language"), {"language": "en"})
    form = client.get(APPLY).context["form"]
    assert [form[name].value() for name in ("name", "guarantee", "own_use")] == ["Anna <b>Próbna</b>", "36", "yes"]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"ppe": ppe(7)[:-1]}, "ppe"),
        ({"name": "A\r\nBcc: b@example.com"}, "name"),
        ({"customer_type": "company"}, "tax_id"),
        ({"start_date": "2026-06-02"}, "start_date"),
        ({"group": "G12w"}, "group"),
        ({"pv_kwp": "NaN"}, "pv_kwp"),
        ({"guarantee": "7"}, "guarantee"),
        ({"address": "x"}, "address"),
        ({"phone": "abc"}, "phone"),
        ({"own_use": "no"}, "__all__"),
        (WITH_BATTERY | {"battery_kwh": ""}, "battery_kwh"),
        (WITH_BATTERY | {"has_backup": ""}, "has_backup"),
        (WITH_BATTERY | {"pv_kwp": "51"}, "pv_kwp"),
    ],
)
def test_a_mistake_or_an_unmet_condition_is_named_before_anything_is_sent(client, typed, field):
    page = review(client, **typed)
    assert list(page.context["form"].errors) == [field] and 'value="Anna@example.com"' in page.text


def test_an_unknown_answer_stays_a_question(client):
    assert "Zapytamy Cię o to" in review(client, own_use="").text
    assert confirmed(client, own_use="").contract.application.objections


def test_with_no_price_to_show_it_is_only_an_enquiry(client):
    page = review(client, **FIRM)
    assert "Wyślij zapytanie" in page.text and "obowiązkiem zapłaty" not in page.text
    assert not confirmed(client, **FIRM).is_binding


def test_a_known_point_looks_the_same_to_a_stranger_and_waits_for_a_clerk(client, admin_client):
    known = add_contract(1, readings=None)
    before = list(Point.objects.values()), list(Customer.objects.values())
    stranger = confirmed(client, ppe=known.point.ppe, contact_email=known.customer.email)
    assert (list(Point.objects.values()), list(Customer.objects.values())) == before
    assert reached(client, stranger) == reached(client, confirmed(client))
    assert "To check first: 1" in admin_client.get(reverse("admin:index")).text

    waiting = WaitingApplication.objects.get()
    assert (
        "&lt;b&gt;Próbna" in admin_client.get(reverse("admin:offers_waitingapplication_change", args=[waiting.pk])).text
    )
    taking = {"action": "take", "_selected_action": waiting.pk}
    admin_client.post(reverse("admin:offers_waitingapplication_changelist"), taking)
    taken = known.point.contracts.get(state="application")
    assert taken.customer != known.customer and taken.order == stranger
    assert not WaitingApplication.objects.exists() and before[0][0] in Point.objects.values()


def test_staff_complete_or_decline_what_the_book_refused(client, admin_client):
    waiting = waiting_application()
    assert "statutory scheme" in waiting.reason and not Customer.objects.exists() and not Point.objects.exists()
    complete = reverse("admin:offers_waitingapplication_complete", args=[waiting.pk])
    mended = {"ppe": ppe(7), "start_date": "2026-09-01"}
    assert "statutory scheme" in admin_client.post(complete, mended).text
    admin_client.post(complete, mended | {"prosumer_scheme": "net_billing_rce"})
    assert Contract.objects.get().terms.get().prosumer_scheme == "net_billing_rce"

    waiting = waiting_application()
    admin_client.post(reverse("admin:offers_waitingapplication_decline", args=[waiting.pk]), {"explanation": "Dubel"})
    assert (
        "Dubel" in Mail.objects.latest("pk").text and reached(client, waiting.order)[-1] == "Application not accepted"
    )


def test_unconfirmed_orders_cannot_flood_a_mailbox_and_are_forgotten(client, time_machine):
    kept = confirmed(client)
    for _ in range(MOST_A_DAY):
        press(client, review(client))
    assert "kilka linków" in press(client, review(client)).text
    lapsed = Order.objects.latest("pk")
    time_machine.move_to(later := NOW + timedelta(days=7, seconds=60))
    assert client.post(page_of(lapsed)).status_code == 404
    assert forget_unconfirmed(now=later) == MOST_A_DAY
    assert (list(Order.objects.all()), Mail.objects.count()) == ([kept], 2)
