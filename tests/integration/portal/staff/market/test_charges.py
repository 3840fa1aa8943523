from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from pypdf import PdfReader

from billing.delivery.pdf.pdfs import pdf_of
from billing.market.charges.models import OperatorBill, OperatorCharge
from foundation.staff.pages import admin_url, record_url
from portal.accounts.operations import create_customer_user
from tests.factories import add_contract, bill, open_book
from tests.integration.billing.market.charges.taking import load
from tests.operator_bills import table_rows


@pytest.fixture
def contract(db):
    open_book()
    contract = add_contract()
    (march,) = bill(date(2026, 3, 31))
    extras = {"excess_power": "41.20", "rebate": "-10.00", "other": "35.00"}
    load(*table_rows(march, number="<i>D1", more_kwh={"quality": 100}, prices={"subscription": "9"}, extras=extras))
    return contract


def test_staff_see_differences_by_cause_and_decide_what_waits(contract, admin_client):
    page = admin_client.get(admin_url(OperatorBill, "reconciliation")).text
    assert "Other kWh: 1" in page and "Another rate: 1" in page and "Points that differ: 1" in page
    assert "Enter a valid date" in admin_client.get(admin_url(OperatorBill, "reconciliation", month="x")).text
    assert "&lt;i&gt;D1" in admin_client.get(record_url(OperatorBill.objects.get())).text
    assert "waiting for a decision" in admin_client.get("/admin/").text
    other = OperatorCharge.objects.get(state="waiting")
    sent = admin_client.post(admin_url(OperatorCharge, "pass_on", other.pk), {"net": 3500, "contract": contract.pk})
    assert "goes on the next invoice" in admin_client.get(sent.url).text
    (april,) = bill(date(2026, 4, 30))
    assert str(april) in admin_client.get(sent.url).text


def test_the_customer_reads_the_charge_on_the_pdf_and_in_its_explanation(contract, client):
    (april,) = bill(date(2026, 4, 30))
    assert "przekroczenie mocy" in " ".join(PdfReader(BytesIO(pdf_of(april))).pages[0].extract_text().split())
    client.force_login(create_customer_user(customer=contract.customer, password=None))
    explained = client.get(reverse("explain", args=[april.pk])).text
    assert "Bonifikata od operatora" in explained and "Rozliczenie operatora (Enea" in explained
    assert "przekroczenie mocy" in client.get(reverse("explain_change", args=[april.pk])).text
