from itertools import permutations

import pytest
from django.contrib.auth.models import Group
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from billing.backoffice.inbox.operations import take_files
from billing.care.arrears import cases
from billing.contracts.models import Identity
from billing.lifecycle import fees, leaving, queries
from billing.market import operations, storing
from billing.market.advancing import advance
from billing.market.inbox import import_csire
from billing.market.models import Matter, Message
from billing.market.orders import ask_for_readings
from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata.periods import Period
from portal.accounts.models import User
from tests.csire_readings import requested_profiles
from tests.factories import add_contract, bill, household, ppe
from tests.integration.billing.care.arrears import debts
from tests.integration.billing.lifecycle.steps import day
from tests.integration.billing.market.steps import clerk, go_to, hub, matter
from tests.payments import pay
from tests.services.csire import PESEL, SPOUSES_PESEL

__all__ = ["go_to", "hub"]


@pytest.fixture
def contract(hub, go_to):
    go_to("04-10")
    return add_contract(pesel=PESEL)


def in_every_order(hub, messages, look):
    seen = []
    for order in permutations(messages):
        with transaction.atomic():
            for one in (*order, order[0]):
                hub.deliver(one)
            seen.append(look())
            transaction.set_rollback(True)
    assert seen.count(seen[0]) == len(seen), seen
    return seen[0]


def test_every_shared_sample_is_read(hub, go_to, shared, capsys):
    go_to("04-10")
    contract = add_contract(readings=None)
    samples = sorted((shared / "data/csire/structure-05/samples").glob("*.xml"))
    call_command("import_csire", *samples)
    assert "5 taken in, 0 repeated, 3 for staff" in capsys.readouterr().out
    waiting = Message.objects.filter(state="waiting")
    assert all("answers no request of ours" in one.outcome for one in waiting) and "spouse" in str(waiting.values())
    contract.refresh_from_db()
    assert contract.end_date == day("04-30")
    assert {storing.source_of(one).head(1 << 20) for one in Message.objects.all()} == {
        one.read_bytes() for one in samples
    }


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda good: b"", "no header"),
        (lambda good: b"PK\x03\x04junk", "not well-formed"),
        (lambda good: good[:-40], "not well-formed"),
        (lambda good: b'<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]>' + good, "DOCTYPE"),
        (lambda good: good.replace(b"1_2_1_5", b"5_1_1_4"), "does not act on"),
        (lambda good: good.replace(ppe(1).encode(), ppe(9).encode()), "is not ours"),
        (lambda good: good.replace(b"2026-05-31", b"2026-05-32"), "not a date"),
        (lambda good: good.replace(b"19XPRZYKLAD-SE0W", b"19XENEAOPERATOR1"), "not the seller's"),
        (lambda good: good.replace(b"<Payload>", b"<Payload>" + b" " * (9 << 20)), "at most 8 MiB"),
    ],
)
def test_a_bad_message_is_kept_changes_nothing_and_lets_the_others_go_on(hub, contract, spoil, cause):
    bad = spoil(hub.removal("1.2.1.5", ppe(1), day("05-31")))
    summary = hub.deliver(bad, hub.point_data(ppe(1), day("05-01"), phases="CK0925"))
    contract.refresh_from_db()
    assert (summary.taken, summary.waiting, contract.end_date, contract.terms.count()) == (1, 1, None, 2)
    assert cause in matter("message").note and storing.source_of(matter("message").messages.get()).size() == len(bad)


def test_a_message_waits_until_its_point_is_ours_and_a_dry_run_keeps_nothing(hub, go_to, settings):
    go_to("04-10")
    removal = hub.removal("1.2.1.5", ppe(1), day("05-31"))
    assert import_csire(sources=[Source.from_bytes("a.xml", removal)], dry_run=True, now=timezone.now()).waiting == 1
    assert not Message.objects.exists() and not list(settings.MEDIA_ROOT.rglob("*.xml"))
    hub.deliver(removal)
    add_contract(readings=None)
    assert "ends on 2026-05-31" in operations.try_again(matter=matter("message"), **clerk())
    assert matter("message").state == "done"
    assert hub.deliver(removal.replace(b"><", b">\r\n<")).taken == 1
    assert hub.deliver(removal.replace(b"05-31", b"05-30")).waiting == 1


def test_the_watched_folder_takes_messages(hub, contract, settings, tmp_path):
    settings.INBOX, settings.INBOX_QUIET_SECONDS = tmp_path / "inbox", -(10**9)
    settings.INBOX.mkdir()
    (settings.INBOX / "a.xml").write_bytes(hub.removal("1.2.1.5", ppe(1), day("05-31")))
    assert "1 taken in" in take_files(clock=timezone.now).arrivals[0].result


def test_a_move_out_ends_the_contract_on_the_hubs_latest_day_in_any_order(hub, contract):
    messages = [hub.removal("2.8.1.10", ppe(1), day(last)) for last in ("04-30", "05-15")]
    messages.append(hub.removal("3.1.1.2", ppe(1), day("05-15")))

    def look():
        contract.refresh_from_db()
        return contract.end_date, contract.ending.cause, contract.ending.fee, Matter.objects.count(), hub.requests()

    assert in_every_order(hub, messages, look) == (day("05-15"), "move", "open", 1, [])


def test_a_switch_out_waits_for_the_fee_and_brings_the_final_bill(hub, contract, go_to):
    hub.deliver(hub.removal("1.2.1.5", ppe(1), day("04-30")))
    assert "exit fee" in matter("switch_out").note
    fees.waive_exit_fee(contract=contract, reason="Goodwill", **clerk())
    go_to("05-02")
    assert hub.requests() == [] and matter("switch_out").state == "done" and contract.ending.cause == "switch"
    assert bill()[-1].content.statement.is_final


def test_the_points_data_gives_the_same_terms_in_any_order(hub, contract):
    messages = [
        hub.point_data(ppe(1), day("03-10"), phases="CK0925", meter="A-1"),
        hub.point_data(ppe(1), day("04-01"), group="G12", meter="B-2"),
        hub.point_data(ppe(1), day("04-01"), group="g11", kw="14.5", meter="B-2"),
    ]

    def look():
        terms = [queries.terms_on(contract, day(one)) for one in ("03-09", "03-10", "04-01")]
        return [(one.group, one.phases, one.contracted_kw) for one in terms], list(
            contract.point.meters.values_list("number", "last_date")
        )

    terms = [("G12w", 3, None), ("G12w", 1, None), ("G11", 3, 14.5)]
    assert in_every_order(hub, messages, look) == (terms, [("A-1", day("03-31")), ("B-2", None)])


def test_what_conflicts_with_the_offer_waits_while_the_rest_is_changed(hub, contract):
    hub.deliver(hub.point_data(ppe(1), day("04-01"), group="G13", phases="CK0925", kind="CK0025"))
    assert "G13, which the offer" in matter("point_data").note and "no PV any more" in matter("point_data").note
    assert [(row.group, row.phases) for row in contract.terms.all()] == [("G12w", 3), ("G12w", 1)]
    hub.deliver(hub.point_data(ppe(1), day("04-01"), phases="CK0925", kind="CK0026"))
    assert matter("point_data").state == "done"


def test_our_ending_is_reported_once_and_taking_it_back_depends_on_whether_it_has_left(hub, contract):
    def give_notice():
        leaving.give_notice(contract=contract, notice_date=day("04-10"), **clerk())
        advance(now=timezone.now())

    give_notice(), leaving.take_back_notice(contract=contract, **clerk())
    assert hub.requests() == []
    give_notice()
    report = hub.request("1.5.1.1")
    hub.deliver(hub.result(report))
    assert report["ReportedEndDate"] == "2026-05-31" and hub.requests() == [] and matter("ending").state == "day"
    leaving.take_back_notice(contract=contract, **clerk())
    assert hub.requests() == [] and "Ask OIRE" in matter("ending").note
    operations.close(matter=matter("ending"), reason="OIRE undid it", **clerk())
    give_notice()
    assert hub.request("1.5.1.1")["ReportedEndDate"] == "2026-05-31"


def test_a_last_day_that_has_passed_is_not_moved_later_without_staff(hub, contract):
    hub.deliver(hub.removal("1.2.1.5", ppe(1), day("03-31")))
    assert hub.deliver(hub.removal("3.1.1.2", ppe(1), day("05-31"))).waiting == 1
    contract.refresh_from_db()
    assert contract.end_date == day("03-31")


def decide_to_disconnect(contract, go_to):
    debts.switch_on(), debts.owe(contract)
    debts.run("06-24"), debts.run("07-17")
    case = cases.record_receipt(case=contract.arrears_cases.get(), received_date=day("07-20"), **debts.on("07-21"))
    debts.run("08-04"), go_to("08-07")
    cases.decide_to_disconnect(case=case, reason="No contact", **debts.on("08-04"))


def test_a_cut_that_comes_after_the_payment_asks_for_restoring_again_and_alerts_staff(hub, contract, go_to):
    decide_to_disconnect(contract, go_to)
    hub.deliver(hub.result(order := hub.request("8.1.1.1")))
    pay(contract.customer, 123_457, day=day("08-08")), debts.run("08-08"), go_to("08-08")
    hub.deliver(hub.result(hub.request("8.2.1.1"), "CE112"))
    hub.deliver(hub.done(order))
    assert hub.request("8.2.1.1") and "call the operator" in matter("point_data").note


def test_a_decision_to_disconnect_and_the_payment_that_ends_it_send_their_messages(hub, contract, go_to):
    decide_to_disconnect(contract, go_to)
    order = hub.request("8.1.1.1")
    hub.is_unruly = True
    hub.deliver(hub.result(order), hub.done(order))
    assert order["EffectiveDate"] == "2026-08-10" and "Supply is off" in matter("suspend").note
    pay(contract.customer, 123_457, day=day("08-11")), debts.run("08-11"), go_to("08-11")
    order = hub.request("8.2.1.1")
    hub.deliver(hub.result(order), hub.done(order))
    assert order["ConnectionReason"] == "CK0195" and not Matter.objects.exclude(state="done").exists()


def test_a_hole_is_asked_for_once_and_filled(hub, go_to):
    go_to("04-03")
    contract = add_contract(readings=Period(day("03-01"), day("03-28")))
    ask_for_readings(contract=contract, since=day("03-01"), now=timezone.now())
    with pytest.raises(Refused, match="already"):
        ask_for_readings(contract=contract, since=day("03-01"), now=timezone.now())
    asked = hub.request("7.1.1.1")
    assert (asked["PeriodStart"], asked["PeriodEnd"]) == ("2026-03-28T00:00:00+01:00", "2026-04-03T00:00:00+02:00")
    hub.deliver(requested_profiles(ppe(1), household(Period(day("03-28"), day("04-03"))), answers=asked.id))
    assert matter("readings").state == "done" and len(bill(day("03-31"))) == 1


def test_a_pesel_is_imported_as_a_spreadsheet_leaves_it_and_shown_only_to_those_who_need_it(hub, go_to, client):
    go_to("04-10")
    contract = add_contract(readings=None, pesel=SPOUSES_PESEL.lstrip("0"))
    leaving.give_notice(contract=contract, notice_date=day("04-10"), **clerk()), hub.requests()
    assert Identity.objects.get().pesel == SPOUSES_PESEL
    pages = [
        reverse("admin:contracts_contract_switch_details", args=[contract.pk]),
        reverse("admin:market_message_download", args=[Message.objects.get().pk]),
        reverse("admin:market_message_change", args=[Message.objects.get().pk]),
        reverse("admin:contracts_customer_history", args=[contract.customer_id]),
    ]
    for role, shown in {"Support": [True, True, False, False], "Auditor": [False] * 4}.items():
        user = User.objects.create_user(f"{role}@example.com", is_staff=True)
        user.groups.add(Group.objects.get(name=role))
        client.force_login(user)
        assert [SPOUSES_PESEL.encode() in client.get(page).getvalue() for page in pages] == shown
