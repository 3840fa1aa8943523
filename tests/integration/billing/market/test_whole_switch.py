"""From an online application to the final bill, with a scripted hub."""

from datetime import timedelta

from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.books.audit import audit
from billing.contracts.models import Contract, Identity
from billing.delivery.operations import drain
from billing.ledger.models import Entry
from billing.lifecycle import fees
from billing.lifecycle.models import Order
from billing.lifecycle.operations import advance_states
from billing.market.charges.reconciliation import reconcile
from billing.market.models import Matter
from marketdata.periods import Period
from portal.accounts.onboarding.operations import sign
from portal.service.privacy.anonymising import anonymise
from tests import orders
from tests.csire_readings import profiles
from tests.factories import bill, household, ppe
from tests.integration.billing.lifecycle.steps import day, signature
from tests.integration.billing.market.steps import clerk, go_to, hub
from tests.operator_bills import settlement_message
from tests.payments import pay
from tests.services.csire import PESEL, SPOUSES_PESEL

__all__ = ["go_to", "hub"]
MARCH, APRIL = Period.month_of(day("03-01")), Period.month_of(day("04-01"))


def live_through(hub, go_to, staff):
    def deliver(*messages):
        hub.deliver(*messages)
        assert audit() == []

    go_to("02-03")
    for_the_switch = {"pesel": SPOUSES_PESEL, "annual_kwh": "3 100", "empowers": "on", "previous_seller": "Stary Prąd"}
    order = orders.confirmed(Client(), for_the_switch, **orders.WITH_BATTERY | {"start_date": "2026-03-01"})
    contract = order.contract
    assert SPOUSES_PESEL not in str(Order.objects.values())
    sign(contract=contract, signature=signature(), **clerk())
    deliver(hub.result(hub.request("4.2.1.1")))
    assert "CE118" in staff.get(reverse("admin:market_matter_changelist"), follow=True).text
    details = reverse("admin:contracts_contract_switch_details", args=[contract.pk])
    typed = {name: value or "" for name, value in staff.get(details).context["form"].initial.items()}
    staff.post(details, typed | {"pesel": PESEL})
    asked = hub.request("4.2.1.1")
    deliver(hub.result(asked), hub.passport(asked))

    go_to("02-18")
    deliver(hub.result(hub.request("1.2.1.1")), hub.point_data(ppe(7), MARCH.start, kw="12", meter="A-17"))
    go_to("04-02")
    revised = Period(day("03-10"), day("03-12"))
    deliver(profiles(ppe(7), household(MARCH, sun_wh=300)), profiles(ppe(7), household(revised, seed=4), version=2))
    assert hub.requests() == []
    [march] = bill(MARCH.last, now=timezone.now())

    planted = {"more_kwh": {("network_variable", "peak"): 40}, "extras": {"reactive": "41.20"}}
    deliver(settlement_message(march, **planted))
    differences = [(one.charge, one.cause) for one in reconcile(MARCH.start).differences]

    go_to("04-09")
    removal = hub.removal("1.2.1.5", ppe(7), APRIL.last)
    go_to("05-02")
    deliver(removal, hub.removal("3.1.1.2", ppe(7), APRIL.last), profiles(ppe(7), household(APRIL, sun_wh=300)))
    fees.waive_exit_fee(contract=contract, reason="Goodwill", **clerk())
    [final] = bill(APRIL.last, now=timezone.now())
    assert hub.requests() == [] and not Matter.objects.exclude(state="done").exists()
    advance_states(today=day("05-02"), now=timezone.now())
    contract.refresh_from_db()
    return {
        "contract": (
            contract.state,
            contract.start_date,
            contract.end_date,
            contract.ending.cause,
            contract.ending.notice_date,
        ),
        "differences": differences,
        "passed on": [line.net for line in final.content.statement.lines if line.is_passed_on],
        "bills": [one.content.statement.lines for one in (march, final)],
        "documents": list(contract.documents.order_by("pk").values_list("kind", "topic", "due")),
        "ledger": list(Entry.objects.order_by("pk").values_list("debit", "credit", "amount")),
    }


def test_it_ends_the_same_with_every_message_twice_and_out_of_order(hub, go_to, admin_user):
    results, staff = [], Client()
    for hub.is_unruly in (False, True):
        fresh_book = transaction.savepoint()
        go_to("05-02"), staff.force_login(admin_user)
        results.append(live_through(hub, go_to, staff))
        transaction.savepoint_rollback(fresh_book)
    orderly, unruly = results
    assert orderly["contract"] == ("closed", MARCH.start, APRIL.last, "switch", day("04-09"))
    assert (orderly["differences"], orderly["passed on"]) == ([("network_variable", "kwh")], [4120])
    assert unruly == orderly


def test_anonymising_removes_the_pesel_and_the_messages_that_hold_it(
    hub, go_to, admin_client, settings, django_capture_on_commit_callbacks
):
    live_through(hub, go_to, admin_client)
    customer = Contract.objects.get().customer
    pay(customer, sum(customer.documents.values_list("due", flat=True)), day=day("05-02"))
    drain(clock=lambda: timezone.now() + timedelta(hours=1))
    with django_capture_on_commit_callbacks(execute=True):
        anonymise(customer=customer, **clerk())
    assert not Identity.objects.exists()
    assert not any(PESEL in path.read_text() for path in settings.MEDIA_ROOT.rglob("*.xml"))
