"""Ordering online as a visitor does, and the papers that go with it. All data is made up."""

from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO

from django.test import Client
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfWriter

from billing.lifecycle.amendments.extensions import request_extension
from billing.lifecycle.amendments.queries import latest_version
from billing.lifecycle.models import Order
from billing.lifecycle.pack.uploads import upload_general_terms
from foundation.tables.source import Source
from portal.pages.offers.models import WaitingApplication
from tests.factories import NOW, ppe

APPLY, REVIEW = reverse("offer-application"), reverse("offer-review")
APPLICATION = {
    **{"step": "send", "offer": "bundle-160", "guarantee": "36", "delivery": "email"},
    **{"customer_type": "consumer", "name": "Anna <b>Próbna</b>", "address": "ul. Obca 7, 00-001 Warszawa"},
    **{"contact_email": "Anna@example.com", "ppe": f"PL {ppe(7)}", "operator": "enea", "group": "G11"},
    **{"phases": "3", "pv_kwp": "6,5", "own_use": "yes"},
}
WITH_BATTERY = {
    **{"offer": "balance-1to1-36", "group": "G12w", "battery_kwh": "10,24", "has_backup": "yes", "voltage_kv": "0.4"},
    **dict.fromkeys(("household", "battery_from_group", "app_connected", "internet"), "yes"),
    **dict.fromkeys(("arrears", "pv_from_group", "other_offer", "energy_business"), "no"),
    "battery_order_date": "2025-11-17",
}


def blank_pdf(pages=1):
    writer, output = PdfWriter(), BytesIO()
    for _ in range(pages):
        writer.add_blank_page(595, 842)
    writer.write(output)
    return output.getvalue()


def upload_terms(offer="bundle-160", pages=1):
    source = Source.from_bytes("Ogólne_warunki.pdf", blank_pdf(pages))
    return upload_general_terms(offer=latest_version(offer), sources=[source], by="test", now=NOW)


def send(client, address, data):
    """With a CSRF token of its own, as from a page just drawn."""
    token = str(client.get(reverse("eligibility")).context["csrf_token"])
    return client.post(address, data | {"csrfmiddlewaretoken": token}, follow=True)


def review(client, **typed):
    start = {"start_date": timezone.localdate() + timedelta(days=59)}
    return send(client, APPLY, APPLICATION | start | typed)


def press(client, page, **ticked):
    return send(client, REVIEW, {"order": page.context["sealed"], "accepts": "on", **ticked})


def page_of(order):
    return reverse("offer-order", args=[order.token])


def confirmed(client=None, ticked=None, **typed):
    client = client or Client()
    press(client, review(client, **typed), **ticked or {})
    client.post(page_of(Order.objects.latest("pk")))
    return Order.objects.latest("pk")


def waiting_application():
    """A prosumer who does not know their scheme."""
    return WaitingApplication.objects.get(order=confirmed(offer="standard"))


def ask_to_extend(contract, pv_kwp="9.9", by_group=True):
    sizes = {"pv_kwp": Decimal(pv_kwp), "battery_kwh": Decimal(0)}
    return request_extension(contract=contract, **sizes, by_group=by_group, planned_date=date(2026, 7, 1), now=NOW)
