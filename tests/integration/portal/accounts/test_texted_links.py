from datetime import timedelta
from urllib.parse import urlsplit

import pytest

from billing.contracts.models import Customer, Point
from billing.delivery.models import Mail, Sms
from billing.delivery.texting import send_due_texts
from billing.lifecycle.applying import apply
from portal.accounts.onboarding.operations import sign
from tests import factories
from tests.integration.billing.lifecycle.steps import ANSWERS, day, on, signature
from tests.services import smsapi

NOW = factories.NOW


@pytest.fixture
def gateway(db, settings, time_machine, monkeypatch):
    time_machine.move_to(NOW)
    factories.open_book()
    monkeypatch.setenv("no_proxy", "*")
    with smsapi.SmsApi() as server:
        settings.SMSAPI_URL, settings.SMSAPI_TOKEN, settings.SMSAPI_SENDER = server.url, smsapi.TOKEN, smsapi.SENDER
        yield server
        server.shutdown()


def sign_up(number=1, phone="+48 600-100-200", email=""):
    customer = Customer(name="Klient Testowy", address="ul. Domowa 1, 61-001 Poznań", phone=phone, email=email)
    point = Point(ppe=factories.ppe(number), operator="enea", address=customer.address)
    chosen = {
        "offer_code": "bundle-120",
        "start_date": day("07-01"),
        "terms": {"group": "G11", "delivery": "paper"},
        "answers": ANSWERS,
    }
    contract = apply(customer=customer, point=point, **chosen, **on("06-02"))
    sign(contract=contract, signature=signature("06-02"), by="clerk", now=NOW)


def send(hours=0):
    send_due_texts(clock=lambda: NOW + timedelta(hours=hours))
    return list(Sms.objects.order_by("pk").values_list("status", flat=True))


def test_a_customer_with_only_a_mobile_activates_by_its_link(gateway, client):
    sign_up()
    assert send() == send(1) == ["done"] and Sms.objects.get().text == ""
    [sms] = gateway.sent
    assert sms["to"] == "48600100200" and sms["message"].isascii() and len(sms["message"]) <= 160
    path = urlsplit(sms["message"].split()[-1]).path
    client.post(path, client.get(path).context["form"].initial | {"email": "nowy@example.com"})
    assert "/activate/" in Mail.objects.get(to="nowy@example.com").text


def test_none_goes_to_a_landline_to_someone_with_email_or_unless_configured(gateway, settings):
    sign_up(1, phone="22 123 45 67"), sign_up(2, email="a@example.com")
    settings.SMSAPI_TOKEN = ""
    sign_up(3)
    assert not Sms.objects.exists()


def test_a_lost_answer_sends_no_second_message(gateway):
    sign_up()
    gateway.drops_next_answer = True
    assert (send(), send(1), len(gateway.sent)) == (["waiting"], ["done"], 1)


def test_the_sellers_fault_waits_and_a_refused_number_fails_alone(gateway):
    sign_up(1), sign_up(2, phone="500100200")
    gateway.has_credit = False
    assert send() == ["waiting", "waiting"]
    gateway.has_credit, gateway.blacklist = True, {"48600100200"}
    assert send(1) == ["failed", "done"]
