"""A role finishes its own job, and sees no more than that needs."""

from billing.payments.assigning import set_aside
from billing.payments.models import Payment
from billing.settlement.models import Stop
from tariffs.operations import save_draft
from tariffs.queries import catalogue
from tests.factories import NOW, SPRING, add_contract, bill
from tests.payments import pay


def test_billing_lifts_the_stop_that_it_set(staff):
    add_contract()
    clerk, last = staff("Billing"), bill()[-1]
    clerk.post(f"/admin/invoices/document/{last.pk}/cancel/", {"reason": "Pomyłka", "stop_billing": "on"})
    assert bill() == []
    lift = f"/admin/settlement/stop/{Stop.objects.get().pk}/delete/"
    assert staff("Support").post(lift, {"post": "yes"}).status_code == 403
    assert clerk.post(lift, {"post": "yes"}).status_code == 302
    assert [document.due for document in bill()] == [last.due]


def test_tariffs_previews_a_draft_on_a_customer_that_it_is_not_shown(staff):
    contract, offer = add_contract(), catalogue().offer("dynamic-1to1")
    address = f"/admin/tariffs/offerdraft/{save_draft(offer, new_code=False, by='', now=NOW).pk}/preview/"
    clerk, days = staff("Tariffs"), {"first": SPRING.start, "last": "2026-06-30"}
    page = clerk.post(address, days | {"contract": 1})
    assert page.context["preview"].total.draft_due is not None and "held for readings" in page.text
    customer = contract.customer
    assert not any(word in page.text for word in (customer.name, customer.number, contract.point.ppe, str(contract)))
    assert "Running contracts in the draft&#x27;s groups: 1" in clerk.post(address, days | {"contract": 2}).text
    assert not clerk.post(address, days | {"contract": contract.point.ppe}).context["preview"]


def test_support_sees_only_customers_payments(staff):
    customer = add_contract(readings=None).customer
    pay(customer, 5000, day=NOW.date(), title="Za prąd"), pay(customer, 7000, day=NOW.date(), title="Najem biura")
    set_aside(payment=(other := Payment.objects.get(amount=7000)), by="anna", today=NOW.date())
    support, listing = staff("Support"), "/admin/payments/payment/"
    assert [one.amount for one in support.get(listing).context["cl"].result_list] == [5000]
    assert support.get(f"{listing}{other.pk}/change/").status_code == 302
    assert staff("Billing").get(listing).context["cl"].result_count == 2
