"""Walks the URL map, so that a new page is covered the day it is added."""

from datetime import date

import pytest
from django.urls import reverse

from billing.battery.tokens import issue_token
from billing.contracts.models import Contract
from marketdata.periods import Period
from portal.accounts.models import CustomerLink, User
from portal.pages import access
from tests.api_tokens import holder_of, token_of
from tests.batteries import add_battery
from tests.factories import NOW, add_contract, add_readings, bill, household
from tests.integration.portal.pages.routes import Route, routes
from tests.integration.portal.pages.walk import Owner, Visitor


@pytest.fixture
def owner():
    return Owner()


def test_nobody_else_sees_or_changes_anything_of_a_customers(owner, monkeypatch):
    owner.visit_everything()
    assert owner.seen == owner.secrets
    faults = {}

    def walk(who, visitor, **options):
        if found := owner.faults_of(visitor, **options):
            faults[who] = found

    def walk_as_holder(who, contract, **options):
        user = holder_of(contract)
        walk(f"{who}'s token", Visitor(token=token_of(user)), **options)
        walk(who, Visitor(user=user), **options)

    walk("a stranger", Visitor())
    walk("staff", Visitor(user=User.objects.create_superuser("staff@example.com")))
    battery = add_battery(2)
    add_readings(battery.contract.point.ppe, household(seed=2))
    bill()
    walk("another battery", Visitor(token=issue_token(battery=battery, by="test", now=NOW)))
    walk_as_holder("another customer", battery.contract)

    ppe, february = owner.contract.point.ppe, Period.month_of(date(2026, 2, 1))
    former = add_contract(3, ppe=ppe, start="2026-02-01", end="2026-02-28", readings=february)
    walk_as_holder("the former holder", former, own=former, knows=owner.of_the_point)
    owner.leave(date(2026, 5, 31))
    following = add_contract(4, ppe=ppe, start="2026-06-01", readings=Period(date(2026, 6, 1), NOW.date()))
    walk_as_holder("the next holder", following, own=following, knows=owner.of_the_point)
    assert faults == {}

    # The walk can fail: with the door off its hinges, it reports each kind of fault.
    monkeypatch.setattr(access, "contracts_of", lambda user: Contract.objects.all())
    owner.requests = {shape: one for shape, one in owner.requests.items() if shape[0] in ("invoice", "battery_backup")}
    found = " ".join(owner.faults_of(Visitor(user=holder_of(add_contract(5, readings=None)))))
    assert "shows" in found and "answers 200" in found and "changes Backup" in found


def test_the_admin_lets_no_customer_in():
    contract = add_contract(readings=None)
    user = holder_of(contract)
    guarded = [route for route in routes() if route.name.startswith("admin:") and route.name != "admin:login"]
    visitors = Visitor(user=user), Visitor(token=token_of(user))
    assert len(guarded) > 100
    for route in guarded:
        path = route.template % {name: "contracts" if name == "app_label" else 1 for name in route.parameters}
        for visitor, method in zip(visitors * 2, ("get", "post", "post", "get"), strict=True):
            response = visitor.send(method, path)
            assert response.status_code == 302 and response.url.startswith("/admin/"), path
            assert response.url.startswith("/admin/login/") or route.name == "admin:logout", path


def test_a_route_that_cannot_be_filled_fails_the_walk():
    with pytest.raises(AssertionError, match="Cannot fill gadget_id"):
        Route("gadget", "/gadgets/%(gadget_id)s/", ("gadget_id",)).paths({Contract: {1: {}}})


def test_the_same_address_with_no_link_grants_nothing(client, sign_in):
    contract = add_contract()
    invoice = reverse("invoice", args=[bill()[0].pk])
    assert sign_in(contract).email == contract.customer.email and client.get(invoice).status_code == 200
    CustomerLink.objects.all().delete()
    assert client.get(invoice).status_code == 404
    assert contract.point.ppe not in client.get(reverse("dashboard")).text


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


def test_a_contract_moved_to_another_customer_leaves_its_documents_behind(owner):
    other = add_contract(2, readings=None)
    Contract.objects.filter(pk=owner.contract.pk).update(customer=other.customer)
    user, numbers = holder_of(other), {document.number.text for document in owner.documents}
    visitor, reader = Visitor(user=user), Visitor(token=token_of(user))
    assert visitor.send("get", reverse("invoice_pdf", args=[owner.documents[0].pk])).status_code == 404
    assert reader.send("get", reverse("api_invoices")).json()["count"] == 0
    for page in ("dashboard", "invoices", "storage"):
        assert not owner.shown_in(visitor.send("get", reverse(page))) & (numbers | {owner.contract.customer.name})
