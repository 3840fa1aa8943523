from datetime import UTC, date, datetime

import pytest
from django.utils import timezone

from billing.backoffice.background import drain_all
from billing.contracts.models import Seller
from billing.delivery.models import Mail, PrintFile
from billing.invoices.models import Document
from billing.settlement.models import Hold, Run
from portal.staff.columns import money
from tests import factories
from tests.integration.portal.staff.steps import submit, url

REFRESH = 'http-equiv="refresh"'


@pytest.fixture(autouse=True)
def contracts(book, monkeypatch):
    # Already 1 April in Warsaw.
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 3, 31, 22, 30, tzinfo=UTC))
    factories.add_contract(1)
    factories.add_contract(2, readings=None)


def start(client, **fields):
    return submit(client, url("settlement_run_add"), fields)


def test_a_run_is_started_and_watched_to_its_end(admin_client, admin_user):
    factories.add_contract(3, email="")
    page = start(admin_client).text
    assert "Settling: 0 of 3" in page and REFRESH in page
    run = Run.objects.get()
    assert (run.through_date, run.started_by) == (date(2026, 3, 31), admin_user.email)
    drain_all()
    page = admin_client.get(url("settlement_run_change", run.pk)).text
    gross = money(sum(document.gross for document in Document.objects.all()))
    assert REFRESH not in page and gross in page and "1 sent" in page and factories.ppe(2) in page
    assert url("delivery_printfile_download", PrintFile.objects.get().pk) in page
    assert gross in admin_client.get(url("settlement_run_changelist")).text
    for name, query, count in (
        ("settlement_runitem", {"run": run.pk, "status__exact": "held"}, 1),
        ("invoices_document", {"run_id": run.pk}, 2),
        ("delivery_mail", {"run_id": run.pk}, 1),
    ):
        assert admin_client.get(url(f"{name}_changelist"), query).context["cl"].result_count == count


@pytest.mark.parametrize(("option", "issued"), [("preview", 0), ("no_deliver", 1)])
def test_options_hold_back_documents_or_mail(admin_client, option, issued):
    start(admin_client, **{option: "on"})
    drain_all()
    assert (Run.objects.get().status, Document.objects.count(), Mail.objects.count()) == ("done", issued, 0)


def test_a_run_needs_a_seller_and_a_day_that_has_come(admin_client):
    assert "still to come" in start(admin_client, through="2026-04-02").text
    Seller.objects.all().delete()
    assert "No seller has been entered" in start(admin_client).text
    assert not Run.objects.exists()


def test_held_bills_give_their_reason_and_filter_by_cause(admin_client):
    factories.add_contract(3, readings=None).terms.all().delete()
    factories.bill()
    response = admin_client.get(url("settlement_hold_changelist"), {"cause": "terms"})
    assert Hold.objects.count() == 2 and response.context["cl"].result_count == 1
    assert "The contract has no terms" in response.text
