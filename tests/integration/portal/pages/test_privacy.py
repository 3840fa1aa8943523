"""Walks the URL map, so that a new page is covered the day it is added."""

import re
from datetime import date, timedelta

import pytest
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from billing.battery.backups import request_backup
from billing.battery.models import Battery
from billing.battery.tokens import issue_token
from billing.contracts.models import Contract
from billing.presentation import formats
from marketdata.periods import Period
from portal.accounts.models import CustomerLink, User
from portal.accounts.operations import send_activation
from tests.batteries import add_battery
from tests.factories import add_contract, bill

PUBLIC = {
    *("eligibility", "offer-comparison", "offer-application", "offer-applied"),
    "api_schema",
    *("account_login", "account_logout", "account_inactive", "account_signup", "activate", "set_language"),
    *("account_reset_password", "account_reset_password_done", "account_set_password"),
    *("enter_code", "ask_for_code", "mfa_authenticate"),
    *("account_reset_password_from_key", "account_reset_password_from_key_done"),
}
FOR_DEVICES = {"api_device_plan", "api_device_telemetry"}
# These want a fresh password or a second factor, so a plain sign-in is sent elsewhere.
STEP_UP = {"mfa_reauthenticate", "mfa_activate_totp", "mfa_deactivate_totp"}
STEP_UP |= {"mfa_view_recovery_codes", "mfa_generate_recovery_codes"}


def routes(patterns=None):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(pattern, URLResolver):
            yield pattern
        elif pattern.namespace != "admin":
            yield from routes(pattern.url_patterns)


class Victim:
    def __init__(self):
        self.contract = add_contract(1, offer="balance-1to1-36", battery_kwh="10", has_backup="true")
        self.documents = bill()
        send_activation(customer=self.contract.customer, now=timezone.now())
        # A route with a new kind of parameter fails here until it is given one of the victim's.
        self.parameters = {"document_id": self.documents[-1].pk, "token": "1-guess", "uidb36": "1", "key": "guess"}
        backup = request_backup(contract_id=self.contract.pk, length=timedelta(hours=2), by="", now=timezone.now())
        self.parameters |= {"contract_id": self.contract.pk, "backup_id": backup.pk}
        self.parameters["customer_id"] = self.contract.customer_id
        customer, point = self.contract.customer, self.contract.point
        self.secrets = [customer.name, customer.email, point.ppe, point.address]
        self.secrets += [document.number.text for document in self.documents]
        self.secrets.append(formats.energy(self.documents[-1].settlement.closing.stored_wh, language="pl"))

    def urls(self):
        for route in routes():
            if route.name:
                names = route.pattern.regex.groupindex
                yield route.name, reverse(route.name, kwargs={name: self.parameters[name] for name in names})
            else:
                yield None, f"/{route.pattern}"

    def shown_in(self, response):
        body = response.content.decode(errors="replace")
        return {secret for secret in self.secrets if secret in body}


@pytest.fixture
def victim():
    return Victim()


def test_the_owner_sees_all_that_the_other_tests_look_for_and_nothing_is_cached(client, sign_in, victim):
    sign_in(victim.contract)
    seen = set()
    for name, url in victim.urls():
        if name and name not in STEP_UP | PUBLIC | FOR_DEVICES:
            response = client.get(url)
            assert response.status_code == 200, url
            assert {"no-store", "private"} <= set(response["Cache-Control"].split(", ")), url
            seen |= victim.shown_in(response)
    assert seen == set(victim.secrets)


def test_a_stranger_is_sent_to_sign_in(client, victim):
    for name, url in victim.urls():
        response = client.get(url, follow=True)
        assert not victim.shown_in(response), url
        if name in FOR_DEVICES:
            assert response.status_code == client.post(url).status_code == 401, url
        else:
            assert name in PUBLIC or response.request["PATH_INFO"] == reverse("account_login"), url


@pytest.mark.parametrize("who", ["another customer", "the same address with no link", "staff"])
def test_someone_else_finds_nothing(client, victim, sign_in, who):
    if who == "another customer":
        user = sign_in(add_contract(2))
        bill()
    elif who == "staff":
        user = User.objects.create_superuser("staff@example.com")
    else:
        user = User.objects.create_user(victim.contract.customer.email)
    for name, url in victim.urls():
        for method in ("get", "post"):
            client.force_login(user)
            response = getattr(client, method)(url)
            assert victim.shown_in(response) <= {user.email}, url
            if name not in PUBLIC and re.search(r"/\d+/", url):
                assert response.status_code in (404, 405), url


def test_a_device_token_opens_only_its_own_battery_and_no_page(client, victim):
    powers = {"charge_kw": 5, "discharge_kw": 5, "connection_kw": 14}
    batteries = Battery.objects.create(contract=victim.contract, **powers), add_battery(2)
    for battery, visible in zip(batteries, ({victim.contract.point.ppe}, set()), strict=True):
        headers = {"Authorization": f"Bearer {issue_token(battery=battery, by='test', now=timezone.now())}"}
        seen = set()
        for name, url in victim.urls():
            for send in (client.get, client.post):
                response = send(url, headers=headers)
                assert name in PUBLIC | FOR_DEVICES or response.status_code != 200, url
                assert name not in FOR_DEVICES or "no-store" in response["Cache-Control"], url
                seen |= victim.shown_in(response)
        assert seen == visible


def test_removing_the_link_ends_access_at_once(client, sign_in, victim):
    sign_in(victim.contract)
    CustomerLink.objects.all().delete()
    assert client.get(reverse("invoice", args=[victim.documents[0].pk])).status_code == 404


def test_the_next_holder_of_a_point_does_not_see_the_last_ones_bills(client, sign_in):
    first = add_contract(1, end="2026-03-31")
    second = add_contract(2, ppe=first.point.ppe, start="2026-04-01", readings=None)
    march, april = sorted(bill(date(2026, 4, 30)), key=lambda document: document.settlement.first_date)
    assert april.settlement.period == Period.month_of(date(2026, 4, 1))
    sign_in(second)
    assert client.get(reverse("invoice", args=[april.pk])).status_code == 200
    assert client.get(reverse("invoice", args=[march.pk])).status_code == 404
    for page in ("dashboard", "invoices", "storage"):
        assert "marzec 2026" not in client.get(reverse(page)).text.lower()


def test_a_contract_moved_to_another_customer_leaves_its_documents_behind(client, sign_in, victim):
    other = add_contract(2, readings=None)
    Contract.objects.filter(pk=victim.contract.pk).update(customer=other.customer)
    sign_in(other)
    assert client.get(reverse("invoice_pdf", args=[victim.documents[0].pk])).status_code == 404
    for page in ("dashboard", "invoices", "storage"):
        assert victim.shown_in(client.get(reverse(page))) <= {victim.contract.point.ppe, victim.contract.point.address}
