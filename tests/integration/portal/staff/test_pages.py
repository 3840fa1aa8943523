import re
from datetime import date

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.contracts.models import Seller
from billing.delivery.models import Mail, Status
from billing.delivery.pdf import pdfs
from billing.delivery.pdf.models import StoredPdf
from billing.invoices.models import Document
from billing.ledger.models import Entry
from billing.ledger.queries import amount_owed, stored_wh
from billing.settlement.models import Run
from portal.staff.columns import kwh, money
from tariffs.models import DatedRate, OfferVersion
from tests import factories
from tests.integration.portal.staff.steps import sign_in_with, url

INLINE_CODE = re.compile(r"<style|\sstyle=|\son[a-z]+=\"|<script(?![^>]*\s(src=|type=\"application/json))")


def page_of(model, page, *args):
    return url(f"{model._meta.app_label}_{model._meta.model_name}_{page}", *args)


def test_every_page_opens_with_text_escaped_and_no_inline_code(admin_client, billed):
    factories.add_contract(2, readings=None)
    factories.add_contract(3, email="")
    factories.add_readings(billed.point.ppe, factories.household(seed=7))
    assert {document.kind for document in factories.bill(deliver=True)} == {"invoice", "correction"}
    request = admin_client.get(url("index")).wsgi_request
    addresses = [url("index"), url("uploads"), url("app_list", "ledger")]
    for model, model_admin in admin.site._registry.items():
        addresses.append(page_of(model, "changelist"))
        if model_admin.has_add_permission(request):
            addresses.append(page_of(model, "add"))
        for record in {model.objects.order_by("pk").first(), model.objects.order_by("pk").last()} - {None}:
            addresses += [page_of(model, "change", record.pk), page_of(model, "history", record.pk)]
    for address in addresses:
        response = admin_client.get(address, follow=True)
        assert response.status_code == 200, address
        assert "<b>Próbna" not in response.text, address
        assert not INLINE_CODE.search(response.text), address


def test_lists_make_no_query_a_row(admin_client, billed):
    def queries():
        counts = {}
        for model in admin.site._registry:
            admin_client.get(page_of(model, "changelist"))
            with CaptureQueriesContext(connection) as made:
                admin_client.get(page_of(model, "changelist"))
            counts[model.__name__] = len(made)
        return counts

    factories.add_contract(2, readings=None)
    factories.bill(deliver=True)
    before = queries()
    for number in (3, 4, 5, 6):
        factories.add_contract(number, readings=factories.SPRING if number % 2 else None)
    factories.bill(deliver=True)
    assert queries() == before


def test_staff_without_permissions_reach_nothing(client, billed):
    sign_in_with(client)
    rate, document = DatedRate.objects.first().pk, Document.objects.first().pk
    addresses = [page_of(model, page) for model in admin.site._registry for page in ("changelist", "add")]
    addresses += [url("tariffs_datedrate_replace", rate), url("tariffs_datedrate_withdraw", rate)]
    addresses += [url("invoices_document_pdf", document), url("contracts_contract_history", billed.pk)]
    for address in [*addresses, url("uploads"), url("upload", "meter")]:
        assert (client.get(address).status_code, client.post(address).status_code) == (403, 403), address
    front = client.get(url("index")).text
    assert not any(part in front for part in ("Held bills", "Latest run", "Failed mail", "Start a run", "Upload"))


def test_a_viewer_sees_a_contract_with_its_terms_but_not_its_documents(client, billed):
    sign_in_with(client, "view_contract")
    page = client.get(url("contracts_contract_change", billed.pk)).text
    assert "G12w" in page and 'name="_save"' not in page
    assert str(Document.objects.first()) not in page


@pytest.mark.parametrize("model", [Document, Entry, Run, OfferVersion, DatedRate])
def test_records_cannot_be_edited_or_deleted(admin_client, billed, model):
    for page in ("change", "delete"):
        assert admin_client.post(page_of(model, page, model.objects.first().pk), {"post": "yes"}).status_code == 403


def test_the_front_page_says_what_needs_attention(admin_client, billed):
    factories.add_contract(2, readings=None)
    factories.bill(deliver=True)
    Mail.objects.update(status=Status.FAILED)
    response = admin_client.get(url("index"))
    assert "Readings: 1" in response.text and str(Run.objects.last()) in response.text
    assert 'queue=failed">3<' in response.text
    assert [app["name"] for app in response.context["app_list"]][:2] == ["Customers and contracts", "Billing"]


def test_the_front_page_asks_for_the_seller_until_there_is_one(admin_client, book):
    assert "No seller has been entered" not in admin_client.get(url("index")).text
    Seller.objects.all().delete()
    assert "No seller has been entered" in admin_client.get(url("index")).text


def test_balances_are_the_ledgers(admin_client, book):
    contract = factories.add_contract(readings=factories.household(sun_wh=4100))
    factories.bill()
    owed, stored = amount_owed(customer_id=contract.customer_id), stored_wh(contract_id=contract.pk)
    assert owed and stored
    assert money(owed) in admin_client.get(url("contracts_customer_changelist"), {"q": contract.point.ppe}).text
    assert kwh(stored) in admin_client.get(url("contracts_contract_changelist")).text
    page = admin_client.get(url("contracts_customer_change", contract.customer_id)).text
    assert money(owed) in page and kwh(stored) in page


def test_links_to_documents_and_the_ledger_show_that_owner_alone(admin_client, billed):
    factories.add_contract(2)
    factories.bill(through=date(2026, 3, 31))
    for owner, pk in (("customer", billed.customer_id), ("contract", billed.pk)):
        context = admin_client.get(url(f"contracts_{owner}_change", pk)).context
        for address in (context["documents_url"], context["tools"]["Ledger"]):
            assert {row.contract_id for row in admin_client.get(address).context["cl"].result_list} == {billed.pk}


def test_an_invoice_shows_its_lines_and_gives_its_pdf(admin_client, billed):
    document = Document.objects.first()
    page = admin_client.get(url("invoices_document_change", document.pk)).text
    assert all(money(line.net) in page for line in document.content.statement.lines)
    assert "Service fee" in page and money(document.due) in page
    download = admin_client.get(url("invoices_document_pdf", document.pk))
    assert download["Content-Type"] == "application/pdf"
    assert download.getvalue() == pdfs.pdf_of(document)


def test_a_lost_pdf_is_explained(admin_client, billed):
    document = Document.objects.first()
    StoredPdf.objects.create(document=document, name="documents/gone.pdf", sha256="0" * 64)
    assert "from a backup" in admin_client.get(url("invoices_document_pdf", document.pk), follow=True).text
