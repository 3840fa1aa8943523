import pytest

from billing.lifecycle import queries
from billing.lifecycle.amendments.meters import record_reading
from billing.lifecycle.handover import HandoverReading, change_holder
from billing.lifecycle.operations import advance_states
from foundation.errors import Refused
from portal.accounts.operations import create_customer_user
from tests import factories
from tests.integration.billing.lifecycle.steps import applied, day, on, signature, supplied


def hand_over(old, new, *, cause="move", today="04-20", early=True, **options):
    options |= {"signature": signature("04-10", early=early), "notice_date": day("04-10")}
    change_holder(contract=old, successor=new, last_day=day("04-17"), cause=cause, **options, **on(today))


def read(point, text, wh, **options):
    record_reading(point=point, day=day(text), import_wh={"all_day": wh}, kind="physical", **options, **on(text))


@pytest.mark.parametrize(("cause", "fee"), [("move", "open"), ("death", "none")])
def test_each_holder_is_billed_their_own_days(cause, fee):
    old = supplied("dynamic-1to1")
    new = applied("dynamic-1to1", 2, point=old.point)
    hand_over(old, new, cause=cause)
    assert (old.state, new.state, queries.ending_of(old).fee) == ("ended", "supplying", fee)
    invoices = factories.bill()
    assert [(one.contract, one.settlement.last_date) for one in invoices] == [
        (old, day("03-31")),
        (old, day("04-17")),
        (new, day("04-30")),
        (new, day("05-31")),
    ]
    first = invoices[2].content.statement
    assert first.period.start == day("04-18")
    assert [zone.opening for zone in first.storage.zones] == [0, 0]
    assert [(use.month, use.import_wh) for use in first.closing.history] == [(day("04-01"), first.import_wh)]


def test_a_handover_ahead_starts_by_itself():
    old = supplied()
    new = applied(number=2, point=old.point)
    hand_over(old, new, today="04-10")
    assert (old.state, new.state) == ("on_notice", "signed")
    assert advance_states(today=day("04-17"), now=on("04-17")["now"]).started == 0
    advanced = advance_states(today=day("04-18"), now=on("04-18")["now"])
    assert (advanced.started, advanced.ended) == (1, 1)


def test_a_refused_handover_leaves_both_as_they_were():
    old = supplied()
    new = applied(number=2, point=old.point)
    with pytest.raises(Refused, match="has not asked for supply sooner"):
        hand_over(old, new, early=False)
    for contract in (old, new):
        contract.refresh_from_db()
    assert (old.state, old.end_date, new.state, new.documents.count()) == ("supplying", None, "application", 0)


def test_registers_need_the_handover_reading_and_the_holders_share_nothing_else(client):
    old = supplied(remote_read=False, readings=False)
    new = applied(number=2, point=old.point, remote_read=False)
    read(old.point, "02-28", 7_013_000, meter_number="A-1")
    read(old.point, "03-31", 7_150_000)
    with pytest.raises(Refused, match="handover reading of 2026-04-17"):
        hand_over(old, new)
    hand_over(old, new, reading=HandoverReading(import_wh={"all_day": 7_231_000}))
    read(old.point, "04-30", 7_298_000)
    invoices = factories.bill(day("04-30"))
    assert [one.content.statement.import_wh for one in invoices] == [137_000, 81_000, 67_000]

    hidden = {old: ["Testowy 2", "Domowa 2", "7298000"], new: ["Testowy 1", "Domowa 1", "7013000", "7150000"]}
    for own, other in ((old, new), (new, old)):
        client.force_login(create_customer_user(customer=own.customer, password="correct horse battery"))
        mine, theirs = own.documents.all(), other.documents.all()
        urls = ["/", "/invoices/", "/account/", *(f"/invoices/{one.pk}/" for one in mine)]
        responses = [client.get(url) for url in urls]
        assert {response.status_code for response in responses} == {200}
        seen = "".join([*(one.content.decode() for one in responses), *(one.content_json for one in mine)])
        assert "7231000" in seen
        assert [secret for secret in (*hidden[own], *map(str, theirs)) if secret in seen] == []
        assert {client.get(f"/invoices/{one.pk}/").status_code for one in theirs} == {404}
