"""From an invoice through part payment, reminder, interest, correction and overpayment to a refund."""

from io import BytesIO

import numpy as np
from pypdf import PdfReader

from billing.backoffice.background import WORK
from billing.backoffice.operations import do_what_is_due
from billing.books.audit import audit
from billing.delivery.pdf.pdfs import pdf_of
from billing.ledger.queries import amount_owed
from billing.payments.models import Refund
from billing.payments.readers.statement import Line
from billing.payments.refunds import make_refund_file, order_refund
from marketdata.periods import Period
from marketdata.series import Readings
from tests.factories import add_contract, add_readings, bill, open_book
from tests.integration.billing.care.arrears.debts import day, on, sent, statement, switch_on
from tests.payments import PAYER_ACCOUNT, bank, noon, pay

MAY = Period(day("05-01"), day("06-01"))


def steady(wh):
    zeros = np.zeros(len(MAY.hours), np.int64)
    return Readings(MAY.hours.start, 60, zeros + wh, zeros, zeros.astype(np.uint8))


def test_a_customer_pays_late_is_corrected_and_gets_the_rest_back(db, monkeypatch):
    monkeypatch.setattr("billing.backoffice.operations.WORK", {"arrears": WORK["arrears"]})
    open_book(MAY)
    contract = add_contract(offer="standard", group="G11", pv_kwp="0", start="2026-05-01", readings=steady(917))
    customer = contract.customer
    switch_on(least_interest_zl=0)

    def owed():
        assert audit() == []
        return amount_owed(customer_id=customer.pk)

    def daily(text):
        statement(text)
        return str(do_what_is_due(clock=lambda: noon(day(text))))

    def interest(rest):
        """20,011 grosze were 2 days late and the rest 26, at 9.25%."""
        return round((20_011 * 2 + rest * 26) * 925 / 3_650_000)

    (invoice,) = bill()
    assert (owed(), invoice.due_date) == (invoice.due, day("06-17"))

    pay(customer, 20_011, day=day("06-19"), title=str(invoice))
    rest = invoice.due - 20_011
    assert owed() == rest > 0

    assert "reminders: 1" in daily("06-24")
    assert owed() == rest
    assert str(invoice) in PdfReader(BytesIO(pdf_of(sent("reminder")[0]))).pages[0].extract_text()

    pay(customer, rest, day=day("07-13"))
    assert "Interest notes: 1" in daily("07-14")
    assert owed() == interest(rest) > 0
    pay(customer, interest(rest) + 5_003, day=day("07-15"))
    assert owed() == -5_003

    add_readings(contract.point.ppe, steady(713))
    (correction,) = bill(now=noon(day("07-16")))
    assert owed() == correction.due - 5_003 < -5_003
    daily("07-17")
    assert sum(note.due for note in sent("interest")) == interest(rest + correction.due)
    overpaid = 5_003 - correction.due + interest(rest) - interest(rest + correction.due)
    assert owed() == -overpaid

    refund = order_refund(customer=customer, amount=overpaid, by="clerk@example.com", today=day("07-20"))
    assert owed() == 0
    assert PAYER_ACCOUNT in make_refund_file(**on("07-20")).content
    bank(Line(booked_date=day("07-21"), amount=-overpaid, party_account=PAYER_ACCOUNT, title=refund.reference))
    assert Refund.objects.get().paid_by
    assert "reminders: 0, warnings: 0. Interest notes: 0" in daily("08-31")
    assert owed() == 0
