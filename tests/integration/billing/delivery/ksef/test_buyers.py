"""Whom a correction names once the customer's details have changed."""

import pytest
import time_machine
from django.urls import reverse
from lxml import etree

from billing.books.audit import audit
from billing.care.adjustments.buyers import correct_buyer
from billing.care.adjustments.operations import request_adjustment
from billing.contracts.models import Customer
from billing.delivery.pdf.pdfs import pdf_of
from billing.invoices.queries import documents
from billing.settlement.cancelling import cancel_invoice
from foundation.errors import Refused
from tests.factories import NOW, add_readings, bill, household, ppe
from tests.integration.billing.delivery.ksef.talking import read
from tests.integration.billing.delivery.ksef.test_fa3 import FIRM, MARCH, xml_of
from tests.services.fa3 import grosze, schema, texts

OLD_NIP, NEW_NIP = FIRM["tax_id"], "3333333333"


def named(document):
    """The NIP and name of the buyer, then of the former one, in a valid file."""
    schema().assertValid(etree.fromstring(xml := xml_of(document)))
    fields = ("NIP", "Nazwa")
    return [one for who in ("2", "2K") for field in fields for one in texts(xml, f"Podmiot{who}/*/{field}")]


def revise():
    add_readings(ppe(1), household(MARCH, sun_wh=0))
    [correction] = bill(MARCH.last)
    return correction


def credit(invoice):
    about = {"contract": invoice.contract, "about": invoice, "has_vat": True, "by": "test", "now": NOW}
    return request_adjustment(kind="goodwill", amount=-123, reason="Rabat", key="1", **about).document


@pytest.mark.parametrize("change", [{"tax_id": NEW_NIP}, {"kind": "consumer"}])
def test_corrections_keep_the_invoices_nip(invoice, change):
    Customer.objects.update(name="Inna Firma Próbna", **change)
    for correction in (revise(), credit(invoice)):
        assert documents().get(pk=correction.pk).content.buyer == invoice.content.buyer
        assert named(correction) == [OLD_NIP, invoice.content.buyer.name]
    assert audit() == []


def test_a_wrong_nip_is_corrected_to_zero_and_issued_again(invoice):
    Customer.objects.update(tax_id=NEW_NIP)
    with pytest.raises(Refused, match="Cancel the invoice"):
        correct_buyer(invoice=invoice, now=NOW)
    cancel_invoice(settlement_id=invoice.settlement_id, reason="błędny NIP", stop_billing=False, by="test", now=NOW)
    [again], zero = bill(MARCH.last), documents().get(revision=1)
    assert [(named(one)[0], one.gross) for one in (zero, again)] == [
        (OLD_NIP, -invoice.gross),
        (NEW_NIP, invoice.gross),
    ]
    assert audit() == []


def test_a_new_name_goes_into_the_next_correction_once(invoice):
    Customer.objects.update(name="Nowa Nazwa Próbna")
    correction = revise()
    assert named(correction) == [OLD_NIP, "Nowa Nazwa Próbna", OLD_NIP, invoice.content.buyer.name]
    assert f"Na fakturze było: {invoice.content.buyer.name}" in " ".join(read(pdf_of(correction))[0].split())
    assert texts(xml_of(correction), "IDNabywcy") == [invoice.customer.number] * 2
    assert named(credit(invoice)) == [OLD_NIP, "Nowa Nazwa Próbna"]


def test_staff_correct_the_details_alone(invoice, admin_client):
    Customer.objects.update(name="Nowa Nazwa Próbna")
    with time_machine.travel(NOW):
        admin_client.post(reverse("admin:invoices_document_buyer", args=[invoice.pk]))
    with pytest.raises(Refused, match="already has"):
        correct_buyer(invoice=invoice, now=NOW)
    correction = documents().get(adjusts=invoice)
    assert named(correction) == [OLD_NIP, "Nowa Nazwa Próbna", OLD_NIP, invoice.content.buyer.name]
    assert (str(correction), grosze(xml_of(correction), "P_15", "P_11A"), audit()) == ("KOR/2026/000001", 0, [])


@pytest.fixture(autouse=True)
def unconnected(ksef, settings):
    settings.KSEF_URL = ""
