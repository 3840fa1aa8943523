"""Transfers that quote KSeF numbers and collective identifiers."""

from datetime import date, timedelta
from types import SimpleNamespace

import pytest
import time_machine

from billing.backoffice.tasks import sweep
from billing.books.audit import audit
from billing.care.arrears import queries as arrears
from billing.care.arrears.models import CollectionSettings
from billing.contracts.account_numbers import account_of
from billing.contracts.models import Seller
from billing.delivery import ksef_operations as operations
from billing.delivery.ksef.models import CollectiveIdentifier, Submission
from billing.delivery.ksef.queries import transfer_titles
from billing.invoices.queries import documents
from billing.payments import assigning
from billing.payments.matching import AWAITS_KSEF, documents_cited
from billing.payments.models import Payment
from billing.payments.queries import standing
from billing.payments.readers.statement import Line
from foundation.staff.pages import admin_url
from portal.accounts.models import User
from tests import takeovers
from tests.factories import NOW, add_contract, add_readings, bill, household, open_book, ppe
from tests.integration.billing.delivery.ksef.talking import DAY, drain, row
from tests.integration.billing.delivery.ksef.test_fa3 import FIRM, MARCH
from tests.payments import bank
from tests.services.ksef import ksef_number

TODAY, LATER = NOW.date(), date(2026, 8, 3)


@pytest.fixture
def bills(ksef):
    """A firm's invoices for March, April and May, all in KSeF."""
    add_readings(ppe(1), household(sun_wh=0))
    issued = bill()
    drain(ksef)
    yield issued
    assert audit() == []


def transfer(title, *paid, to_own_account=False):
    paid_to = account_of(paid[0].customer, Seller.objects.get()) if to_own_account else ""
    bank(Line(booked_date=TODAY, amount=sum(one.due for one in paid), title=title, paid_to=paid_to))
    return Payment.objects.latest("pk")


def unpaid(bills):
    return [debt.document_id for debt in standing(bills[0].customer_id).open]


def identifier_of(ksef, *invoices):
    return ksef.collect([row(one).number for one in invoices])


def test_a_number_pays_its_invoice_however_it_is_written(bills):
    march, april, may = bills
    number = row(may).number
    titles = [
        number.lower(),
        f"{number[:14]} {number[14:27]}\n{number[27:]}",
        f"{number[:26]}-{number[26:]}",
        number.replace("-", ""),
        f"/VAT/23,00/IDC/{number[:10]}/INV/{number}/TXT/energia",
        f"NIP 2222222222 2026-06-03 {number}",
    ]
    assert documents_cited([Payment(title=title) for title in titles]) == [{may.pk: may.customer_id}] * len(titles)
    assert documents_cited([Payment(title=ksef_number(number[:10], 99))]) == [{}]
    transfer(number, may)
    transfer(row(april).number, april, to_own_account=True)
    assert unpaid(bills) == [march.pk]


def test_a_number_that_staff_entered_in_its_older_form_is_found(invoice):
    number = ksef_number(invoice.content.seller.tax_id, 7)
    operations.record_number(document_id=invoice.pk, number=f"{number[:26]}-{number[26:]}")
    assert transfer(number, invoice).named == [invoice.pk]


@pytest.mark.parametrize("to_own_account", [True, False])
def test_a_collective_identifier_waits_for_ksef_and_then_pays_its_invoices(ksef, bills, to_own_account):
    march, april, may = bills
    identifier = ksef.collect([row(april).number, ksef_number("4444444444", 1), row(may).number])
    asked = len(ksef.calls)
    payment = transfer(f"/INV/{identifier.lower()}", april, may, to_own_account=to_own_account)
    assert (payment.matched_by, len(unpaid(bills)), len(ksef.calls)) == (AWAITS_KSEF, 3, asked)
    drain(ksef, 60)
    assert unpaid(bills) == [march.pk]
    assert transfer(identifier, april).state == "matched"


@pytest.mark.parametrize("to_own_account", [True, False])
def test_a_number_entered_after_its_transfer_came_pays_the_invoice(invoice, client, to_own_account):
    number = ksef_number(invoice.content.seller.tax_id, 7)
    payment = transfer(number, invoice, to_own_account=to_own_account)
    client.force_login(User.objects.create_superuser("staff@example.com", "not used"))
    client.post(admin_url(Submission, "number", invoice.pk), {"number": number})
    payment.refresh_from_db()
    assert (payment.customer, payment.named, audit()) == (invoice.customer, [invoice.pk], [])


@pytest.mark.parametrize("to_own_account", [True, False])
def test_collection_spares_a_payer_while_ksef_is_asked(ksef, bills, to_own_account):
    def held():
        debtors = [SimpleNamespace(customer_id=pk, debts=[]) for pk in (firm, stranger)]
        return arrears.bank(CollectionSettings.load(), today=TODAY).held_back(debtors)

    firm, stranger = bills[0].customer_id, add_contract(2, readings=None).customer_id
    transfer(identifier_of(ksef, *bills[1:]), *bills[1:], to_own_account=to_own_account)
    assert held() == {firm}
    CollectiveIdentifier.objects.update(next_attempt_at=None)
    assert held() == ({firm} if to_own_account else set())


def test_the_sweep_wakes_a_task_that_decodes_an_identifier(ksef, bills, monkeypatch):
    march, april, may = bills
    transfer(identifier_of(ksef, april, may), april, may)
    monkeypatch.setattr("billing.payments.tasks.wake", (woken := []).append)
    with time_machine.travel(NOW + timedelta(minutes=1)):
        sweep()
        while woken:
            woken.pop()()
    assert unpaid(bills) == [march.pk]


def test_a_payment_that_staff_placed_meanwhile_still_finds_its_invoices(ksef, bills):
    march, april, may = bills
    payment = transfer(identifier_of(ksef, april, may), april, may)
    assigning.assign(payment=payment, customer=may.customer, by="staff@example.com", today=TODAY)
    drain(ksef, 60)
    assert unpaid(bills) == [march.pk]


def test_one_that_ksef_refuses_is_left_to_staff_and_a_mistyped_one_is_no_identifier(ksef, bills):
    identifier = identifier_of(ksef, *bills)
    mistyped = identifier.replace("IZ202606", "IZ202605")
    assert transfer(mistyped, bills[0]).matched_by == "" and not CollectiveIdentifier.objects.exists()
    ksef.faults["collective"] = [(403, {})] * 20
    transfer(identifier, *bills)
    drain(ksef, *range(60, 12 * DAY, DAY))
    assert ksef.calls.count("collective") == 10 and not Payment.objects.exclude(state="unmatched")


def test_only_a_firms_numbered_invoice_is_titled_by_its_ksef_number(ksef, invoice, settings):
    settings.KSEF_CONSUMERS = True
    add_contract(2, readings=MARCH)
    [consumers] = bill(MARCH.last)
    drain(ksef)
    add_contract(3, readings=MARCH, **FIRM)
    [unsent] = bill(MARCH.last)
    titles = transfer_titles([invoice, consumers, unsent])
    assert list(titles.values()) == [row(invoice).number, str(consumers), str(unsent)]


def test_an_old_invoice_is_paid_by_its_ksef_number_and_no_piece_of_that_names_another(db):
    open_book()
    number = "1111111111-20260304-481516-234200-7A"
    invoices = [takeovers.invoice("481516"), takeovers.invoice(ksef_number=number)]
    takeovers.load(customers=[takeovers.customer(**FIRM)], invoices=invoices)
    old = documents().get(number__text="F/17/02/2026")
    assert transfer(number, old).named == [old.pk] and transfer_titles([old]) == {old.pk: number}
