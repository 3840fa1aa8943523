"""What customers read after notice, a withdrawal or a correction."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from billing.battery.backups import request_backup
from billing.lifecycle import leaving
from billing.lifecycle.amendments.supply import change_delivery
from billing.lifecycle.operations import advance_states
from billing.payments.refunds import make_refund_file, order_refund
from marketdata.periods import Period
from portal.accounts.models import CustomerLink
from tests import offer_samples
from tests.factories import NOW, add_contract, add_readings, bill, household
from tests.integration.billing.lifecycle.steps import day, on, signed, supplied
from tests.integration.portal.service.conftest import PASSWORD, Holder, text
from tests.payments import noon, pay

MAY = Period.month_of(date(2026, 5, 1))


def page(holder, name, *args):
    return text(holder.client.get(reverse(name, args=args)))


def test_after_notice_storage_lapses_on_the_last_day_with_a_warning(client):
    holder = Holder(client, add_contract())
    bill()
    leaving.give_notice(contract=holder.contract, notice_date=day("05-20"), **on("06-03"))
    for name in ("dashboard", "storage"):
        assert "30.06.2026" in page(holder, name) and "po 30 czerwca 2026" in page(holder, name)


def test_revised_readings_are_announced_until_they_are_settled(client):
    holder = Holder(client, add_contract())
    bill()
    add_readings(holder.contract.point.ppe, household(MAY, seed=5, sun_wh=1100))
    assert all("wyślemy korektę" in page(holder, name) for name in ("dashboard", "storage", "forecast"))
    bill()
    assert "wyślemy korektę" not in page(holder, "dashboard")


@pytest.mark.parametrize(("early", "is_charged"), [(True, True), (False, False)])
def test_a_withdrawal_on_the_first_day_costs_that_day_or_nothing(early, is_charged):
    contract = supplied("bundle-160", signed_on="02-25" if early else "02-13", early=early, term_months=None)
    leaving.withdraw(
        contract=contract, sent_date=day("03-01" if early else "02-27"), last_day=day("03-01"), **on("03-02")
    )
    lines = [line for one in bill() for line in one.content.statement.lines if line.net]
    assert bool(lines) is is_charged and "activation_fee" not in {line.code for line in lines}
    assert all(line.exact_quantity == (1, 31) for line in lines if line.unit == "month")


def test_withdrawal_stays_open_after_notice_and_cancels_its_fee(client):
    holder = Holder(client, signed("bundle-160", signed_on="06-01", start="07-01"))
    holder.confirm(holder.get("notice"))
    holder.confirm(holder.get("withdrawal"))
    holder.contract.refresh_from_db()
    assert (holder.contract.ending.cause, holder.contract.ending.fee) == ("withdrawal", "none")


def test_what_was_planned_past_the_last_day_is_cancelled_and_the_customer_told(client):
    holder = Holder(client, add_contract(offer="balance-1to1-36", battery_kwh="10", has_backup="yes"))
    contract = holder.contract
    change_delivery(contract=contract, delivery="paper", since=day("09-01"), reason="x", **on("06-03"))
    backup = request_backup(
        contract_id=contract.pk, start_at=noon(day("08-10")), length=timedelta(hours=2), by="", now=NOW
    )
    assert "1 września 2026" in text(holder.get("contract")) and "Odwołamy" in text(review := holder.get("notice"))
    assert "1 września 2026" not in text(holder.confirm(review))
    backup.refresh_from_db()
    assert backup.cancelled_at and "faktury pocztą" in str(contract.documents.latest("pk").content.letter)


def test_a_hand_read_meter_gets_a_forecast_and_its_closing_reading_is_asked_for(client, time_machine):
    holder = Holder(client, offer_samples.bundle())
    assert client.get(reverse("forecast")).context["future"].bills
    leaving.give_notice(contract=holder.contract, notice_date=day("05-20"), **on("06-03"))
    time_machine.move_to(now := noon(day("07-02")))
    advance_states(today=now.date(), now=now)
    client.force_login(holder.user)
    assert "Potrzebujemy odczytu" in page(holder, "dashboard")
    holder.confirm(holder.post("reading", day="2026-06-30", all_day="480"))
    assert "Faktura końcowa" in page(holder, "invoice", bill(day("06-30"), now=now)[-1].pk)


def test_a_second_person_sees_their_own_account_first_and_no_link_that_refuses_them(client):
    other, holder = add_contract(1), Holder(client, add_contract(2))
    CustomerLink.objects.create(user=holder.user, customer=other.customer, is_holder=False)
    theirs = next(one for one in bill() if one.contract == other)
    dashboard = page(holder, "dashboard")
    assert dashboard.index("Testowa 2,") < dashboard.index("Testowa 1,") and "Udostępnione Tobie" in dashboard, (
        dashboard
    )
    assert "/complaints/new/" not in client.get(reverse("invoice", args=[theirs.pk])).text


def test_a_refund_can_be_cancelled_until_it_is_in_a_file(client):
    holder = Holder(client, add_contract(readings=None))
    customer, asking = holder.contract.customer, {"amount": 4100, "by": "customer", "today": NOW.date()}
    pay(customer, 9000, day=NOW.date())
    cancel = reverse("cancel_refund", args=[order_refund(customer=customer, **asking).pk])
    assert "został anulowany" in client.post(cancel, follow=True).text and "90,00" in page(holder, "dashboard")
    cancel = reverse("cancel_refund", args=[order_refund(customer=customer, **asking).pk])
    make_refund_file(by="clerk", now=NOW)
    assert "został anulowany" not in client.post(cancel, follow=True).text and "49,00" in page(holder, "dashboard")


def test_reloading_the_second_factors_page_keeps_its_key(client):
    Holder(client, add_contract(readings=None))
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    first, second = (client.get(reverse("mfa_activate_totp")).context["form"].secret for _ in range(2))
    assert first == second
