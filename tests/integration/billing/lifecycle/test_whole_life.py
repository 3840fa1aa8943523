import pytest

from billing.books.audit import audit
from billing.delivery.pdf.pdfs import pdf_of
from billing.ledger.queries import amount_owed
from billing.lifecycle import fees, leaving, queries
from billing.lifecycle.operations import advance_states, issue_final_invoice
from foundation.errors import Refused
from tariffs import queries as tariffs
from tests import factories
from tests.integration.billing.lifecycle.steps import (
    TERMS,
    applied,
    day,
    kinds,
    on,
    sent,
    signed,
    store_index,
    supplied,
)

# Bundles: nine whole months of table 5.3. Spot: nine months of 1.37 MWh × (87.13 − 9% × (31.07 − 5) − 1.49 − white).
FEES = {"spot-business": 7 * 11000 + 2 * 10980, "standard": 0, **dict.fromkeys(list(TERMS)[:3], 41237)}


def test_every_shipped_offer_is_covered():
    assert set(TERMS) == {offer.code for offer in tariffs.catalogue().latest_offers()}


@pytest.mark.parametrize("offer", TERMS)
def test_from_application_to_final_invoice(offer):
    store_index("tgeozea", "2026-05-07", "31.07", "05-07")
    contract = supplied(offer)
    (summary,) = sent(contract, "key_terms")
    assert summary.kind == "summary"
    invoices = factories.bill(day("03-31"), now=on("04-02")["now"])

    ending = leaving.give_notice(contract=contract, notice_date=day("04-10"), **on("04-11"))
    assert (contract.state, contract.end_date) == ("on_notice", day("05-31"))
    assert len(sent(contract, "termination")) == 1
    fee = 0
    if ending.fee == "open":
        quote = fees.quote_for(contract, ending)
        amount = 41237 if quote.amount is None else quote.amount
        fee = fees.charge_exit_fee(contract=contract, amount=amount, reason="Odsprzedaż energii", **on("05-11")).due
    if offer in FEES:
        assert fee == FEES[offer]
    else:
        assert fee > 0 and fee % 9 == 0

    assert advance_states(today=day("05-31"), now=on("05-31")["now"]).ended == 0
    assert advance_states(today=day("06-01"), now=on("06-01")["now"]).ended == 1
    final = issue_final_invoice(contract=contract, **on("06-03"))

    invoices += contract.documents.filter(kind="invoice", pk__gt=invoices[0].pk).order_by("pk")
    assert [one.settlement.last_date for one in invoices] == [day("03-31"), day("04-30"), day("05-31")]
    assert (final, final.content.statement.offer, contract.state) == (invoices[-1], offer, "closed")
    assert not final.settlement.closing.stored_wh
    assert amount_owed(customer_id=contract.customer_id) == sum(one.due for one in invoices) + fee
    states = list(dict.fromkeys(contract.events.values_list("to_state", flat=True)))
    assert states == ["application", "signed", "supplying", "on_notice", "ended", "closed"]
    assert queries.is_billed_to_the_end(contract)
    assert audit() == []


def test_the_summary_states_the_offers_own_figures():
    (summary,) = sent(signed("dynamic-1to1"), "key_terms")
    said = str(summary.content.letter)
    for figure in ("0,7886", "0,9700", "24,99", "30 miesięcy", "10%", r"17\xa0lutego 2026", "Cennik standardowy"):
        assert figure in said
    assert pdf_of(summary).startswith(b"%PDF")


def test_the_summary_describes_battery_services_where_the_offer_has_them():
    with_them, without = (
        str(sent(signed(offer, number), "key_terms")[0].content.letter)
        for number, offer in enumerate(("balance-1to1-24", "dynamic-1to1"), 1)
    )
    for words in ("50% zysku", "48 godz.", "kalendarzowym: 15", "kosztuje 24,60"):
        assert words in with_them and words not in without


def test_runs_bill_only_supply_that_has_started():
    waiting = [applied(number=1), signed(number=2), signed(number=3)]
    leaving.withdraw(contract=waiting[2], sent_date=day("02-05"), **on("02-05"))
    for contract in waiting:
        factories.add_readings(contract.point.ppe, factories.household())
    assert factories.bill() == []


def test_a_held_final_invoice_names_the_cause_and_closes_nothing():
    contract = supplied("standard", readings=False)
    leaving.give_notice(contract=contract, notice_date=day("03-10"), **on("03-10"))
    with pytest.raises(Refused, match="not over yet"):
        issue_final_invoice(contract=contract, **on("04-30"))
    with pytest.raises(Refused, match="from 2026-03-01 is held"):
        issue_final_invoice(contract=contract, **on("05-01"))
    assert advance_states(today=day("05-02"), now=on("05-02")["now"]).closed == 0


def test_a_contract_closes_only_when_its_fee_is_decided():
    contract = supplied()
    leaving.give_notice(contract=contract, notice_date=day("03-10"), **on("03-10"))
    factories.bill()
    assert advance_states(today=day("06-03"), now=factories.NOW).closed == 0
    fees.waive_exit_fee(contract=contract, reason="Goodwill", **on("06-03"))
    assert advance_states(today=day("06-03"), now=factories.NOW).closed == 1


def test_the_end_of_the_term_is_recorded_once():
    contract = supplied("dynamic-1to1", term_months=2)
    counts = [advance_states(today=day(d), now=on(d)["now"]).terms_ended for d in ("04-30", "05-01", "05-02")]
    assert counts == [0, 1, 0]
    event = contract.events.last()
    assert (event.event_date, event.details) == (day("04-30"), "From 2026-05-01: standard, with no fixed term.")
    assert kinds(contract).count("term_ended") == 1
