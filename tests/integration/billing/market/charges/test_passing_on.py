from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest
from django.db import transaction
from lxml import etree

from billing.books.audit import audit
from billing.books.reports import disagreements
from billing.care.adjustments.operations import request_adjustment
from billing.contracts.models import Charge, Contract, Customer
from billing.contracts.models.parties import REMOVED
from billing.delivery.ksef.fa3 import fa3_xml
from billing.ledger.models import Entry
from billing.lifecycle.amendments.charges import pass_on_operator_fee
from billing.market.charges.models import OperatorCharge
from billing.market.charges.operations import bear, pass_on, retry_waiting
from billing.settlement.models import Policy
from foundation.errors import Refused
from tests.factories import NOW, add_contract, add_readings, bill, household, open_book, ppe
from tests.integration.billing.market.charges.taking import SIGNED, load, row, take
from tests.operator_bills import settlement_message
from tests.services import fa3

MARCH, APRIL = date(2026, 3, 31), date(2026, 4, 30)


def passed(*documents):
    return [[(line.code, line.net) for line in one.content.statement.lines if line.is_passed_on] for one in documents]


def states():
    return list(OperatorCharge.objects.order_by("pk").values_list("state", flat=True))


def to_distribution(document):
    entries = Entry.objects.filter(document=document, reason="distribution")
    return sum(one.amount if one.credit == "distribution" else -one.amount for one in entries)


def valid_fa3(document):
    xml = fa3_xml(document, earlier=[], corrected_number="", now=NOW)
    assert fa3.schema().validate(etree.fromstring(xml))
    return xml


def test_charges_reach_the_next_invoice_once_and_stay_there_through_corrections(march):
    rows = row(), row("rebate", "30.00"), row("reconnection", "119.33")
    assert "rebate with no minus" in str(load(*rows))
    load(*rows)
    april, may = bill()
    expected = [("excess_power", 10000), ("rebate", -3000), ("reconnection_fee", 11933)]
    assert passed(april, may) == [expected, []]
    assert to_distribution(april) == sum(x.net for x in april.content.statement.lines if x.section == "distribution")
    assert "przekroczenie mocy" in valid_fa3(april).decode()
    add_readings(ppe(1), household(seed=7))
    assert passed(*bill()) == [[], expected, []]


def test_the_operators_correction_of_a_billed_charge_goes_on_the_next_invoice(march):
    load(row())
    (april,) = bill(APRIL)
    load(row(net="80.00", document="K1", corrects="D1"))
    assert passed(april, *bill()) == [[("excess_power", 10000)], [("excess_power", -2000)]]


def test_messages_in_any_order_and_twice_bill_the_same(march):
    messages = [
        settlement_message(march, number="P", forecast=True, extras={"excess_power": "55"}),
        settlement_message(march, number="D", settles={"P": "55"}, extras={"excess_power": "100", "reactive": "9"}),
        settlement_message(march, number="K", corrects={"D": "200"}, extras={"excess_power": "80"}),
    ]
    for order in permutations(messages):
        with transaction.atomic():
            for one in order * 2:
                take(one)
            assert list(Charge.objects.values_list("code", "net")) == [("excess_power", 80)]
            assert "waiting" not in states()
            transaction.set_rollback(True)


def test_differences_wait_for_the_document_that_they_correct(march):
    assert "counts once D1 has come" in str(load(row(net="-20.00", document="K1", corrects="D1")))
    assert not Charge.objects.exists()
    load(row())
    assert passed(*bill(APRIL)) == [[("excess_power", 8000)]]


def test_after_the_final_bill_a_charge_and_its_correction_get_documents_of_their_own(db):
    open_book()
    contract = add_contract(end="2026-03-31")
    (final,) = bill()
    load(row(net="100.03"))
    load(row(net="80.00", document="K1", corrects="D1"), row("rebate", "-10.00", document="B1"))
    _, invoice, lowered, rebate = contract.documents.order_by("pk")
    assert [(one.kind, one.net, one.vat, one.adjusts, to_distribution(one)) for one in (invoice, lowered, rebate)] == [
        ("extra_invoice", 10003, 2301, None, 10003),
        ("extra_correction", -2003, -461, invoice, -2003),
        ("extra_correction", -1000, -230, final, -1000),
    ]
    assert [fa3.grosze(valid_fa3(one), "Fa/P_15") for one in (invoice, lowered)] == [12304, -2464]
    assert (audit(), disagreements(date(2026, 6, 1)), bill()) == ([], [], [])
    assert "large enough" in str(load(row("rebate", "-9000.00", document="B2", to="2026-03-02")))
    Customer.objects.update(name=REMOVED)
    assert "anonymised" in str(load(row("reactive", document="D3")))
    assert contract.documents.count() == 4


def test_a_charge_is_not_lost_when_the_contract_ends_before_its_invoice(march):
    load(row())
    Contract.objects.update(end_date=MARCH)
    assert passed(*bill()) == [[("excess_power", 10000)]]


def test_a_rebate_larger_than_the_bill_takes_nothing_from_a_deposit(db):
    open_book()
    add_contract(offer="standard", prosumer_scheme="net_billing_rcem")
    load(row("rebate", "-5000.00"))
    (invoice,) = bill(MARCH)
    assert invoice.due == invoice.gross < 0


@pytest.mark.parametrize(("net", "more"), [("119.33", []), ("100.00", [("reconnection_fee", -1933)])])
def test_a_fee_that_staff_entered_is_matched(march, net, more):
    fee = {"service": "reconnection", "day": date(2026, 4, 2), "net": Decimal("119.33")}
    pass_on_operator_fee(contract=march.contract, **fee, **SIGNED)
    load(row("reconnection", net, **{"from": "2026-04-01", "to": "2026-04-30"}))
    (april,) = bill(APRIL)
    assert passed(april) == [more]
    assert sum(line.net for line in april.content.statement.lines if "reconn" in line.code) == Decimal(net) * 100


def test_staff_cannot_enter_a_fee_that_the_operator_has_brought(march):
    load(row("reconnection"))
    with pytest.raises(Refused, match="already brought"):
        pass_on_operator_fee(contract=march.contract, service="reconnection", day=date(2026, 3, 9), **SIGNED)


@pytest.mark.parametrize(("net", "state"), [("100.00", "matched"), ("80.00", "waiting")])
def test_a_charge_that_staff_invoiced_is_not_billed_again(march, net, state):
    Policy.objects.update_or_create(pk=Policy.load().pk, defaults={"adjustment_limit_zl": 500})
    request_adjustment(
        contract=march.contract, kind="charge", amount=12300, has_vat=True, reason="Moc", key="k", **SIGNED
    )
    load(row(net=net))
    assert (states(), passed(*bill(APRIL))) == ([state], [[]])


def test_other_waits_for_staff_and_again_when_it_changes(march):
    load(row("other"))
    assert (retry_waiting(now=NOW), passed(*bill(APRIL))) == (1, [[]])
    seen = OperatorCharge.objects.get()
    bear(charge=seen, **SIGNED)
    load(row("other", "60.00", document="K1", corrects="D1"))
    with pytest.raises(Refused, match=r"just changed it to 60\.00"):
        pass_on(charge=seen, contract=march.contract, **SIGNED)
    pass_on(charge=OperatorCharge.objects.get(), contract=march.contract, **SIGNED)
    with pytest.raises(Refused, match="needs no decision"):
        pass_on(charge=OperatorCharge.objects.get(), contract=march.contract, **SIGNED)
    assert passed(*bill()) == [[("operator_other", 6000)]]


def test_a_forecast_that_staff_passed_on_is_taken_back_by_its_settlement(march):
    (note,) = take(settlement_message(march, number="P", forecast=True, extras={"reactive": "50"}))
    assert "only the operator's forecast" in note
    pass_on(charge=OperatorCharge.objects.get(), contract=march.contract, **SIGNED)
    (april,) = bill(APRIL)
    take(settlement_message(march, number="D", settles={"P": "50"}, extras={"reactive": "70"}))
    assert passed(april, *bill()) == [[("reactive", 5000)], [("reactive", 7000), ("reactive", -5000)]]


def test_a_charge_goes_to_whoever_held_the_point_even_if_it_came_first(db):
    open_book()
    load(row(), row("reactive", to="2026-04-30"))
    first = add_contract(end="2026-03-31")
    second = add_contract(2, ppe=ppe(1), start="2026-04-01")
    assert retry_waiting(now=NOW) == 1
    pass_on(charge=OperatorCharge.objects.get(charge="reactive"), contract=second, **SIGNED)
    assert list(Charge.objects.values_list("contract", "code")) == [(first.pk, "excess_power"), (second.pk, "reactive")]


def test_the_audit_finds_a_charge_that_left_its_bill(march):
    load(row())
    bill(APRIL)
    Charge.objects.update(net=Decimal(5))
    assert [problem.rpartition("2026-03-31 is ")[2] for problem in audit()] == [
        "billed more often than it was charged",
        "missing from its bill",
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"net": "4120000"}], "unusually large"),
        ([{"from": "2026-11-01", "to": "2026-11-30"}], "still ahead"),
        ([{"document": "A"}, {"document": "B"}], "Several documents"),
    ],
)
def test_a_doubtful_charge_waits_for_staff(march, rows, cause):
    load(*(row("reactive") | one for one in rows))
    assert cause in OperatorCharge.objects.get().cause and not Charge.objects.exists()
