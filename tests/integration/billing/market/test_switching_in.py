import pytest
from django.urls import reverse
from django.utils import timezone

from billing.contracts.addresses import address_in
from billing.contracts.models import Customer, Identity, Seller
from billing.delivery.models import Mail
from billing.lifecycle import leaving, queries, supply
from billing.market import operations
from billing.market.advancing import advance
from billing.market.models import Matter, Message
from foundation.errors import Refused
from portal.accounts.operations import create_customer_user
from tests.integration.billing.lifecycle.steps import day, ready, signed
from tests.integration.billing.market.steps import checked, clerk, go_to, hub, identify, matter
from tests.integration.portal.service.conftest import text
from tests.services.csire import PESEL, SPOUSES_PESEL

__all__ = ["go_to", "hub"]


def test_the_contract_is_notified_after_the_time_to_withdraw_and_starts_on_its_day(hub, go_to):
    contract = checked(hub, early=False)
    assert hub.requests() == [] and matter().deadline_date == day("02-18")
    go_to("02-18")
    notice = hub.request("1.2.1.1")
    stated = [notice[name] for name in ("Pesel", "StartDate", "StreetName", "BuildingNumber", "ExpectedEndDate")]
    assert stated == [PESEL, "2026-03-01", "ul. Domowa", "1", "2029-02-28"]
    hub.deliver(hub.result(notice))
    contract.refresh_from_db()
    assert contract.state == "signed" and all(queries.conditions(contract).values())
    go_to("03-04")
    assert hub.requests() == []
    contract.refresh_from_db()
    assert (contract.state, contract.start_date, matter().state) == ("supplying", day("03-01"), "done")


@pytest.mark.parametrize(
    ("offer", "number", "passport"),
    [
        ("bundle-120", "1.1.1.1", {"group": "G11", "kind": "CK0025"}),
        ("spot-business", "1.2.1.1", {"group": "C11", "kind": "CK0025"}),
    ],
)
def test_a_sale_alone_and_a_firm_have_their_own_messages(hub, offer, number, passport):
    checked(hub, offer, passport=passport)
    notice = hub.request(number)
    assert (notice["Nip"] is None) is (offer == "bundle-120")


def test_a_battery_that_the_offer_needs_is_recorded_before_the_hub_is_told(hub):
    contract = identify(signed("dynamic-1to1", early=True))
    hub.deliver(hub.passport(hub.request("4.2.1.1")))
    assert hub.requests() == [] and "Battery commissioned" in matter().note
    supply.record_condition(contract=contract, condition="battery_commissioned", met_date=day("02-03"), **clerk())
    assert hub.request("1.2.1.1").ppe == contract.point.ppe


def test_a_rejection_is_explained_mended_by_the_customer_and_sent_again(hub, client):
    contract = checked(hub)
    hub.pesel = SPOUSES_PESEL
    refusal = hub.result(first := hub.request("1.2.1.1"))
    hub.deliver(refusal)
    assert "spouse" in matter().note and matter().state == "staff" and hub.requests() == []
    assert "Sprawdź numer PESEL" in Mail.objects.latest("pk").text
    client.force_login(create_customer_user(customer=contract.customer, password="not used"))
    form = reverse("service_switch", args=[contract.pk])
    page = client.get(form)
    assert form in client.get("/").text and PESEL not in page.text
    typed = {name: value or "" for name, value in page.context["form"].initial.items()}
    assert "poprawny PESEL" in client.post(form, typed | {"pesel": SPOUSES_PESEL[:-1] + "1"}).text
    client.post(form, typed | {"pesel": SPOUSES_PESEL})
    hub.deliver(hub.result(hub.request("1.2.1.1")))
    hub.deliver(hub.result(first, "CE118"))
    assert matter().stage == "accepted" and "Operator przyjął umowę 03.02.2026" in text(client.get("/"))


def test_data_that_differs_waits_for_staff_and_another_group_is_asked_for(hub, go_to):
    contract = checked(hub, passport={"group": "G11", "phases": "CK0925"})
    assert "phases 1, not 3" in matter().note and hub.requests() == []
    operations.go_on(matter=matter(), takes_hubs_data=True, **clerk())
    hub.deliver(hub.result(hub.request("1.2.1.1")))
    asked = hub.request("2.2.1.1")
    assert asked["TariffGroup"] == "G12w"
    ppe, one_phase = contract.point.ppe, {"phases": "CK0925"}
    hub.deliver(hub.result(asked), hub.point_data(ppe, day("03-01"), group="G11", **one_phase))
    assert matter("group").state == "hub"
    hub.deliver(hub.point_data(ppe, day("03-17"), **one_phase))
    assert [(row.group, row.phases) for row in contract.terms.all()] == [("G11", 1), ("G12w", 1)]
    assert matter("group").state == "done"


def test_a_withdrawal_calls_back_what_has_not_left_and_warns_of_what_has(hub):
    contract = checked(hub)
    leaving.withdraw(contract=contract, sent_date=day("02-03"), **clerk())
    assert hub.requests() == [] and matter().state == "done"
    contract = checked(hub, number=2)
    notice = hub.request("1.2.1.1")
    leaving.withdraw(contract=contract, sent_date=day("02-03"), **clerk())
    hub.deliver(hub.result(notice))
    assert matter().state == "staff" and "ask OIRE" in matter().note


def test_a_process_that_the_hub_stops_after_accepting_it_starts_no_supply(hub, go_to):
    contract = checked(hub)
    notice = hub.request("1.2.1.1")
    hub.is_unruly = True
    hub.deliver(hub.result(notice), hub.stop(notice))
    go_to("03-02")
    assert "has passed" in operations.try_again(matter=matter(), **clerk())
    operations.try_again(matter=matter(), start_date=day("04-01"), **clerk())
    contract.refresh_from_db()
    assert contract.state == "signed" and hub.request("1.2.1.1")["StartDate"] == "2026-04-01"
    with pytest.raises(Refused, match="has not refused"):
        operations.try_again(matter=matter(), **clerk())


def test_what_is_lacking_is_named_and_asked_for_once(hub, go_to):
    contract = signed()
    Customer.objects.update(address="Za młynem, Wólka")
    mails = Mail.objects.count()
    for later in ("02-04", "02-05"):
        go_to(later)
        assert hub.requests() == []
    assert all(one in matter().note for one in ("PESEL", "address", "yearly use", "attorney"))
    assert Mail.objects.count() == mails + 1 and matter().contract == contract


def test_the_three_boxes_still_work_by_hand_and_nothing_happens_with_no_eic(hub):
    identify(ready())
    assert hub.requests() == [] and matter().state == "done"
    Seller.objects.update(eic="")
    signed(number=2), advance(now=timezone.now())
    assert Matter.objects.count() == 1 and not Message.objects.exists()


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("ul. 3 Maja 12A/4, 00-950 Warszawa", ("ul. 3 Maja", "12A", "4", "00-950", "Warszawa")),
        ("Al. Jana Pawła II 7 m. 15 31864 Kraków", ("Al. Jana Pawła II", "7", "15", "31-864", "Kraków")),
        ("Dywizjonu 303 5, 61-001 Poznań", ("Dywizjonu 303", "5", "", "61-001", "Poznań")),
        ("Nowa Wieś 18, 21-002 Nowa Wieś", ("", "18", "", "21-002", "Nowa Wieś")),
        ("Za młynem, 21-002 Wólka", None),
        ("Firma X, ul. Polna 5, 00-950 Warszawa", None),
    ],
)
def test_an_address_is_split_only_where_that_is_sure(line, parts):
    address = address_in(line)
    assert address == parts and (not address or address_in(str(address)) == address)


def test_a_refused_change_of_group_leaves_the_points_own_group_billed(hub):
    contract = checked(hub, passport={"group": "G11"})
    hub.deliver(hub.result(hub.request("1.2.1.1")))
    hub.deliver(hub.result(hub.request("2.2.1.1"), "CE142"))
    assert contract.terms.get().group == "G11" and matter("group").state == "staff"


def test_staff_go_on_only_once_the_hub_is_late_and_hear_of_data_that_then_comes(hub, go_to):
    identify(signed("balance-1to1-36", early=True))
    asked = hub.request("4.2.1.1")
    with pytest.raises(Refused, match="has until"):
        operations.go_on(matter=matter(), takes_hubs_data=False, **clerk())
    go_to("02-09")
    operations.go_on(matter=matter(), takes_hubs_data=False, **clerk())
    hub.deliver(hub.passport(asked, group="G12"))
    assert "the group G12, not G12w" in matter("point_data").note


def test_a_switch_that_the_hub_has_can_be_neither_closed_nor_quietly_moved(hub, client):
    contract = checked(hub)
    hub.deliver(hub.result(hub.request("1.2.1.1")))
    with pytest.raises(Refused, match="The hub has this switch"):
        operations.close(matter=matter(), reason="x", **clerk())
    dates = {"signed_date": day("02-03"), "start_date": day("04-01"), "end_date": None}
    supply.correct_dates(contract=contract, **dates, reason="x", **clerk())
    assert hub.requests() == [] and "The hub's day counts" in matter().note
    client.force_login(create_customer_user(customer=contract.customer, password="not used"))
    client.post(reverse("service_switch", args=[contract.pk]), {"pesel": SPOUSES_PESEL})
    assert Identity.objects.get().pesel == PESEL


def test_a_request_whose_day_has_passed_does_not_leave(hub, go_to):
    checked(hub)
    go_to("03-05")
    assert hub.requests() == [] and "has passed" in matter().note
