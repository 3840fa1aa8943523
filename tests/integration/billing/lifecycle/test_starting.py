from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from billing.contracts.importing import import_contracts
from billing.contracts.models import Contract, Customer, Point, Seller
from billing.lifecycle import applying, leaving, queries, signing, supply
from billing.lifecycle.steps import NotAllowed
from foundation.errors import Refused
from portal.accounts.models import Activation
from portal.accounts.onboarding.operations import sign
from portal.accounts.operations import create_customer_user
from tests import factories
from tests.integration.billing.lifecycle.steps import (
    applied,
    day,
    kinds,
    on,
    ready,
    sent,
    signature,
    signed,
    supplied,
)


def test_one_who_is_not_eligible_signs_only_after_an_override():
    contract = applied("dynamic-1to1", pv_kwp=Decimal(2))
    with pytest.raises(NotAllowed, match=r"not eligible.*kWp"):
        sign(contract=contract, signature=signature(), **on("02-03"))
    with pytest.raises(Refused, match="Give the reason"):
        applying.override_eligibility(contract=contract, reason=" ", **on("02-03"))
    applying.override_eligibility(contract=contract, reason="A panel is on order", **on("02-03"))
    sign(contract=contract, signature=signature(), **on("02-03"))
    assert kinds(contract) == ["applied", "overridden", "signed"]
    assert contract.events.get(kind="overridden").reason == "A panel is on order"
    assert Activation.objects.filter(customer=contract.customer).count() == 1


def test_an_override_does_not_cover_a_new_failure():
    contract = applied("dynamic-1to1", pv_kwp=Decimal(2))
    applying.override_eligibility(contract=contract, reason="A panel is on order", **on("02-03"))
    applying.change_answers(contract=contract, answers={"arrears": True}, **on("02-03"))
    with pytest.raises(NotAllowed, match="not eligible"):
        sign(contract=contract, signature=signature(), **on("02-03"))


def test_an_open_question_waits_for_its_answer():
    contract = applied("dynamic-1to1", answers={"internet": None})
    with pytest.raises(NotAllowed, match="internet"):
        sign(contract=contract, signature=signature(), **on("02-03"))
    applying.change_answers(contract=contract, answers={"internet": True}, **on("02-03"))
    sign(contract=contract, signature=signature(), **on("02-03"))
    assert contract.state == "signed"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"point": Point(ppe="590310600000000010", operator="enea", address="x")}, "check digit"),
        ({"group": "C11"}, "not C11"),
        ({"bundled": True}, "companion"),
        ({"answers": {"arrears": "perhaps"}}, "arrears"),
    ],
)
def test_a_bad_application_leaves_nothing(options, cause):
    with pytest.raises(Refused, match=cause):
        applied(**options)
    assert not (Customer.objects.exists() or Point.objects.exists() or Contract.objects.exists())


def test_only_a_signed_contract_holds_the_point():
    first = signed()
    second = applied(number=2, point=first.point)
    with pytest.raises(Refused, match="holds the point"):
        sign(contract=second, signature=signature(), **on("02-03"))
    applying.reject(contract=first, reason="The operator refused", **on("02-04"))
    sign(contract=second, signature=signature(), **on("02-04"))
    leaving.withdraw(contract=second, sent_date=day("02-05"), **on("02-05"))
    assert factories.add_contract(1, readings=None).state == "supplying"
    with pytest.raises(NotAllowed, match="is rejected, not signed"):
        supply.start_supply(contract=first, start_date=day("03-01"), **on("03-01"))


@pytest.mark.parametrize(
    ("signed_on", "last", "late"), [("02-03", "02-17", "02-18"), ("02-07", "02-23", "02-24")], ids=["plain", "weekend"]
)
def test_the_last_day_to_withdraw(signed_on, last, late):
    contract = signed(signed_on=signed_on)
    with pytest.raises(NotAllowed, match=f"ended on 2026-{last}"):
        leaving.withdraw(contract=contract, sent_date=day(late), **on("02-26"))
    assert leaving.withdraw(contract=contract, sent_date=day(last), **on("02-26")).fee == "none"
    assert (contract.state, len(sent(contract, "withdrawal"))) == ("withdrawn", 1)


@pytest.mark.parametrize("options", [{"place": "premises"}, {"kind": "company"}])
def test_others_cannot_withdraw(options):
    with pytest.raises(NotAllowed, match="Only a consumer"):
        leaving.withdraw(contract=signed(**options), sent_date=day("02-04"), **on("02-04"))


def test_supply_waits_for_the_time_to_withdraw():
    contract = ready()
    with pytest.raises(NotAllowed, match="may withdraw until 2026-02-17"):
        supply.start_supply(contract=contract, start_date=day("02-17"), **on("02-25"))
    supply.start_supply(contract=contract, start_date=day("02-18"), **on("02-25"))
    assert (contract.start_date, contract.terms.get().since_date) == (day("02-18"), day("02-18"))


def test_early_supply_is_billed_after_a_withdrawal_with_no_fee():
    contract = ready(signed_on="02-24")
    signing.request_early_supply(contract=contract, requested_date=day("02-25"), **on("02-25"))
    supply.start_supply(contract=contract, start_date=day("03-01"), **on("03-01"))
    factories.add_readings(contract.point.ppe, factories.household())
    assert leaving.withdraw(contract=contract, sent_date=day("03-09"), **on("03-09")).fee == "none"
    with pytest.raises(NotAllowed, match="cannot be taken back"):
        leaving.take_back_notice(contract=contract, **on("03-09"))
    (invoice,) = factories.bill()
    assert (invoice.settlement.first_date, invoice.settlement.last_date) == (day("03-01"), day("03-09"))


def test_supply_waits_for_every_condition():
    contract = signed("dynamic-1to1")
    met = {"operator_accepted": "03-01", "old_contract_ended": "03-01", "two_way_meter": "03-02"}
    for condition, text in met.items():
        supply.record_condition(contract=contract, condition=condition, met_date=day(text), **on("03-05"))
    with pytest.raises(NotAllowed) as refusal:
        supply.start_supply(contract=contract, start_date=day("03-01"), **on("03-05"))
    assert [word in str(refusal.value) for word in ("Operator", "Old", "Two-way", "Battery")] == [
        False,
        True,
        True,
        True,
    ]
    supply.record_condition(contract=contract, condition="battery_commissioned", met_date=day("03-02"), **on("03-05"))
    with pytest.raises(Refused, match="in the future"):
        supply.start_supply(contract=contract, start_date=day("03-06"), **on("03-05"))
    supply.start_supply(contract=contract, start_date=day("03-02"), **on("03-05"))
    assert queries.term_last_date(contract, day("03-02")) == day("2028-09-01")


def test_a_sole_trader_gets_paper_until_first_signing_in(client, monkeypatch):
    contract, company = supplied("spot-business", kind="sole_trader"), signed("spot-business", 2)
    assert [sent(one, "key_terms")[0].content.delivery for one in (contract, company)] == ["paper", "email"]
    user = create_customer_user(customer=contract.customer, password="correct horse battery")
    for text in ("04-14", "04-20"):
        monkeypatch.setattr("django.utils.timezone.now", lambda text=text: on(text)["now"])
        client.force_login(user)
    assert [(row.since_date, row.delivery) for row in contract.terms.all()] == [
        (day("03-01"), "paper"),
        (day("04-14"), "email"),
    ]


def test_a_real_seller_cannot_sign_at_sample_prices():
    Seller.objects.update(is_sample=False)
    with pytest.raises(Refused, match="only sample prices"):
        signed("standard")


def test_events_never_change():
    with pytest.raises(IntegrityError), transaction.atomic():
        applied().events.update(by="someone else")


def test_imported_contracts_take_their_state_from_their_dates():
    rows = [factories.contract_row(n, end=end) for n, end in enumerate(("", "2026-06-03", "2026-06-02"), 1)]
    import_contracts(source=factories.table(rows), today=day("06-03"))
    assert list(Contract.objects.order_by("pk").values_list("state", flat=True)) == ["supplying", "on_notice", "ended"]


def test_a_file_cannot_undo_a_notice():
    contract = factories.add_contract(1, readings=None)
    leaving.give_notice(contract=contract, notice_date=day("04-10"), **on("04-10"))
    with pytest.raises(Refused, match="correct them on its page"):
        import_contracts(source=factories.table([factories.contract_row(1)]), update=True)
