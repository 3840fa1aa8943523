import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse

from billing.battery.tokens import issue_token
from portal.accounts.models import AuditEvent, CustomerLink, User
from portal.api.api_tokens.models import ApiToken
from portal.api.api_tokens.operations import MOST_TOKENS
from tests.api_tokens import bearing, holder_of, token_of
from tests.batteries import add_battery
from tests.factories import NOW, add_contract

PAGE, CONTRACTS = "/account/tokens/", "/api/v1/contracts/"


@pytest.fixture
def user(client):
    user = holder_of(add_contract(readings=None))
    client.force_login(user)
    return user


def test_a_token_is_shown_once_notes_its_use_and_is_revoked(client, user):
    [secret] = re.findall(r"bilans_read_[\w-]+", client.post(PAGE, {"name": "<b>Dom</b>"}).text)
    page = client.get(PAGE).text
    assert "Jeszcze nieużywany" in page and "&lt;b&gt;Dom" in page
    kept = [*ApiToken.objects.values(), *AuditEvent.objects.values(), *(s.get_decoded() for s in Session.objects.all())]
    assert secret not in page + str(kept)
    assert bearing(secret).get(CONTRACTS).json()["count"] == 1
    assert re.search("Ostatnio użyty .*11:30", client.get(PAGE).text)
    client.post(reverse("revoke_api_token", args=[ApiToken.objects.get().pk]))
    assert bearing(secret).get(CONTRACTS).status_code == 401


def test_a_repeated_name_and_one_token_too_many_are_refused(client, user):
    for number in range(MOST_TOKENS):
        token_of(user, str(number))
    assert "Masz już token" in client.post(PAGE, {"name": "0"}).text
    assert "więcej tokenów" in client.post(PAGE, {"name": "next"}).text
    assert ApiToken.objects.count() == MOST_TOKENS


@pytest.mark.parametrize("how", ["unlinked", "linked again", "stopped", "password reset"])
def test_a_token_ends_with_its_users_access(user, how):
    reader, customer = bearing(token_of(user)), user.customer_links.get().customer
    assert reader.get(CONTRACTS).status_code == 200
    if how == "stopped":
        User.objects.update(is_active=False)
    elif how == "password reset":
        user.set_password("a new one, by the mailed link")
        user.save()
    else:
        CustomerLink.objects.all().delete()
    if how == "linked again":
        CustomerLink.objects.create(user=user, customer=customer, linked_at=NOW + timedelta(days=1))
    assert reader.get(CONTRACTS).status_code == 401


def test_each_key_opens_only_its_own_door(client):
    battery = add_battery()
    user = holder_of(battery.contract)
    reader, device = bearing(token_of(user)), bearing(issue_token(battery=battery, by="test", now=NOW))
    client.force_login(user)
    doors = (CONTRACTS, "/api/v1/device/plan/", PAGE)
    opened = [[key.get(door).status_code for door in doors] for key in (reader, device, client)]
    assert opened == [[200, 401, 302], [401, 200, 302], [401, 401, 200]]
    assert {send(CONTRACTS).status_code for send in (reader.post, reader.put, reader.patch, reader.delete)} == {403}
    assert reader.post("/api/v1/device/telemetry/", {}, "application/json").status_code == 401


def test_a_users_tokens_share_one_limit(user):
    first, second = (bearing(token_of(user, name)) for name in "ab")
    assert {first.get(CONTRACTS).status_code for _ in range(60)} == {200}
    refused = second.get(CONTRACTS)
    assert (refused.status_code, refused.json()["code"]) == (429, "throttled") and int(refused["Retry-After"]) <= 60
    assert bearing(token_of(holder_of(add_contract(2, readings=None)))).get(CONTRACTS).status_code == 200
