import csv
from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.battery import telemetry
from billing.battery.days import battery_days
from billing.battery.models import Backup
from billing.battery.statements import NoBatteryStatement, billed_trade, statement_csv, statement_pdf
from marketdata import operations as marketdata
from marketdata.periods import Period
from marketdata.series import MISSING
from marketdata.telemetry import UNCONTROLLED, Telemetry
from tests.factories import NOW, SPRING, add_contract, bill, exchange, household, open_book, ppe

MARCH = SPRING.months()[0]


@pytest.fixture
def invoice(db):
    open_book()
    contract = add_contract(offer="balance-1to1-36", battery_kwh="10")
    series = household(MARCH, seed=3)
    series.flags[5], series.flags[6:9] = UNCONTROLLED, MISSING
    telemetry.store(ppe(1), Telemetry(series))
    start, end = datetime(2026, 3, 9, 10, 30, tzinfo=UTC), datetime(2026, 3, 9, 12, tzinfo=UTC)
    Backup.objects.create(contract=contract, start_at=start, end_at=end, requested_at=start)
    return bill(MARCH.last)[0]


def test_the_intervals_and_the_days_add_up_to_the_billed_profit(invoice):
    earnings = invoice.content.statement.battery.earnings
    rows = list(csv.DictReader(statement_csv(invoice).decode("utf-8-sig").splitlines(), delimiter=";"))
    exact = sum(Decimal(row["wynik zł"].replace(",", ".")) for row in rows if row["stan"] == "liczony")
    assert (round(exact * 100), round(exact * 50)) == (earnings.profit, earnings.customer_share)
    states = [row["stan"] for row in rows]
    assert [states.count(state) for state in ("bez sterowania", "zasilanie awaryjne", "brak danych")] == [1, 2, 12]
    assert sum(day.profit for day in battery_days(billed_trade(invoice))) == earnings.profit > 0


def test_a_statement_stays_as_billed_when_its_inputs_change(invoice):
    billed = statement_csv(invoice)
    telemetry.store(ppe(1), Telemetry(household(MARCH, seed=8)))
    marketdata.store_prices({"fixing1": exchange(MARCH, dear_days=[2])}, now=NOW)
    Backup.objects.update(cancelled_at=NOW)
    assert statement_csv(invoice) == billed != statement_csv(bill(MARCH.last)[0])


def test_the_pdf_names_its_invoice_its_days_and_what_is_missing(invoice):
    text = " ".join(page.extract_text() for page in PdfReader(BytesIO(statement_pdf(invoice))).pages)
    assert all(words in text for words in (invoice.number.text, "31.03.2026", "bez danych: 3", "09.03.2026 11:30"))


def test_a_bill_with_no_battery_has_no_statement(db):
    open_book()
    add_contract(readings=Period(MARCH.start, MARCH.end))
    with pytest.raises(NoBatteryStatement):
        statement_csv(bill(MARCH.last)[0])
