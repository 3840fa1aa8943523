import re
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from billing.contracts.models import Customer
from billing.delivery.models import Mail, PrintFile
from billing.invoices.models import Document
from portal.accounts import posted_codes
from portal.accounts.models import CustomerLink, PostedCode, User
from tests import factories
from tests.integration.portal.accounts.steps import choose_password, mailed_link


@pytest.fixture
def code(customer, tmp_path):
    staff = Client()
    staff.force_login(User.objects.create_superuser("staff@example.com"))
    order = {"action": "post_activation_codes", "_selected_action": customer.pk}
    staff.post(reverse("admin:contracts_customer_changelist"), order)
    call_command("print_codes", tmp_path / "letters.pdf")
    return re.search(r"\w{4}-\w{4}-\w{4}", PdfReader(tmp_path / "letters.pdf").pages[0].extract_text())[0]


def enter(customer, code, email="nowy@example.com", **request):
    answers = {"customer_number": customer.number, "code": code, "email": email}
    return Client().post(reverse("enter_code"), answers, **request)


def test_a_code_opens_one_account_for_the_address_that_is_confirmed(customer, code):
    assert code not in str(list(PostedCode.objects.values())) and not (
        Document.objects.all() or PrintFile.objects.all()
    )
    enter(customer, code, "typo@example.com")
    mistyped = mailed_link()
    enter(customer, code.lower().replace("-", " "))
    assert not CustomerLink.objects.exists()
    assert choose_password(Client(), mistyped).status_code == 410
    choose_password(Client(), mailed_link())
    assert CustomerLink.objects.get(customer=customer, is_holder=True).user.email == "nowy@example.com"
    assert "nie pasuje" in enter(customer, code, "other@example.com").text


@pytest.mark.parametrize("how", ["another customer", "expired", "moved house", "replaced"])
def test_a_code_is_refused(customer, code, how, time_machine, tmp_path):
    if how == "another customer":
        customer = Customer.objects.create(name="Jan Przykładowy", address=customer.address)
    elif how == "expired":
        time_machine.move_to(timezone.now() + timedelta(days=30, seconds=1))
    elif how == "moved house":
        Customer.objects.update(address="Nowa 3")
    else:
        posted_codes.order(customer=customer, by="", now=timezone.now())
        with pytest.raises(CommandError, match="File exists"):
            call_command("print_codes", tmp_path / "letters.pdf")
        call_command("print_codes", tmp_path / "again.pdf")
    assert "nie pasuje" in enter(customer, code).text
    assert not Mail.objects.exists()


def test_guesses_at_one_customers_code_are_limited_from_any_address(customer):
    answers = [enter(customer, "guess", REMOTE_ADDR=f"192.0.2.{n}").status_code for n in range(11)]
    assert answers == [200] * 10 + [429]


def test_a_visitor_gets_one_letter_and_only_with_the_points_code(client):
    factories.open_book()
    contract = factories.add_contract(readings=None)

    def ask(ppe):
        answer = client.post(reverse("ask_for_code"), {"customer_number": contract.customer.number, "ppe": ppe})
        assert "Jeśli te dane pasują" in answer.text
        return PostedCode.objects.count()

    assert [ask(factories.ppe(2)), ask(contract.point.ppe), ask(contract.point.ppe)] == [0, 1, 1]
    PostedCode.objects.update(printed_at=timezone.now())
    assert ask(contract.point.ppe) == 1
