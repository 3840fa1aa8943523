from datetime import date

import pytest
from django.test import Client
from django.urls import reverse

from billing.books.audit import audit
from billing.care.complaints.models import Complaint
from billing.care.complaints.operations import lodge_complaint
from billing.care.complaints.queries import open_complaints
from billing.letters.queries import letters
from foundation.errors import Refused
from portal.accounts.models import User
from tests.factories import NOW, add_contract, bill
from tests.integration.portal.service.conftest import text


@pytest.fixture
def staff():
    client = Client()
    client.force_login(User.objects.create_superuser("staff@example.com"))
    return client


def test_a_complaint_is_lodged_once_followed_and_answered_once(holder_of, staff, time_machine):
    holder = holder_of(add_contract())
    invoice = bill()[0]
    for _ in range(2):
        page = holder.post("complain", document=invoice.pk, text="Za dużo {kWh}\r\n<script>\x07")
    assert "17 czerwca 2026" in text(page) and "Zostało nam 14 dni" in text(page) and "&lt;script&gt;" in page.text
    complaint = open_complaints([invoice.customer_id]).get()
    assert (complaint.text, complaint.document, complaint.channel) == ("Za dużo {kWh}\n<script>", invoice, "portal")
    assert staff.get("/admin/").context["complaints"] == {"count": 1, "due": 0}

    time_machine.move_to("2026-06-17 09:00+00:00")
    assert staff.get("/admin/").context["complaints"]["due"] == 1
    url = reverse("admin:complaints_complaint_answer", args=[complaint.pk])
    assert (
        "Answered in time" in staff.post(url, {"decision": "partly", "answer": "Poprawimy {marzec}."}, follow=True).text
    )
    assert "was answered on" in staff.post(url, {"decision": "rejected", "answer": "Nie."}).text
    assert "Uznana w części" in text(holder.get("complaints"))
    received, answered = letters().order_by("pk")
    assert "17" in received.content_json and "Za dużo" not in received.content_json
    assert "Poprawimy {marzec}." in answered.content_json and answered.deliveries.exists()
    assert not open_complaints([invoice.customer_id]) and audit() == []


def test_staff_log_one_by_its_day_of_receipt_and_the_queue_goes_by_deadline(holder_of, staff):
    holder = holder_of(add_contract(readings=None))
    holder.post("complain", text="Nowsza")
    form = {"contract": holder.contract.pk, "channel": "letter", "text": "Starsza"}
    add = reverse("admin:complaints_complaint_add")
    assert "in the future" in staff.post(add, form | {"received_date": "2026-06-04"}).text
    staff.post(add, form | {"received_date": "2026-05-17"})
    queue = staff.get(reverse("admin:complaints_complaint_changelist"))
    assert [one.deadline_date for one in queue.context["cl"].result_list] == [date(2026, 5, 31), date(2026, 6, 17)]
    assert "3 days late" in queue.text and "Przepraszamy" in text(holder.get("complaints"))


def test_a_complaint_needs_words_and_ones_own_document(holder_of):
    add_contract(2)
    others = bill()[0]
    holder = holder_of(add_contract(1, readings=None))
    assert set(holder.post("complain", document=others.pk, text="\x07").context["form"].errors) == {"document", "text"}
    with pytest.raises(Refused, match="not a document of"):
        lodge_complaint(contract=holder.contract, document=others, text="x", channel="phone", by="clerk", now=NOW)
    assert not Complaint.objects.exists()
