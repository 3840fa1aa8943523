from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery.models import Mail
from billing.delivery.operations import drain
from portal.accounts import operations
from portal.accounts.models import CustomerLink, User
from portal.accounts.tokens import DeadLink
from tests.integration.portal.accounts.steps import PASSWORD, choose_password, is_signed_in, mailed_link, sign_in


def invite(customer):
    operations.send_activation(customer=customer, now=timezone.now())
    return mailed_link()


def links():
    return set(CustomerLink.objects.values_list("user__email", "customer_id"))


def test_the_link_comes_from_the_seller_in_polish_and_opens_an_account(client, customer, mailoutbox):
    link = invite(customer)
    drain(clock=timezone.now)
    (mail,) = mailoutbox
    assert "biuro@example.com" in mail.from_email
    assert link in mail.body and "przez 7 dni" in mail.body and "Słońce & Syn" in mail.body

    assert client.get(link).status_code == 200
    assert not User.objects.exists()
    assert choose_password(client, link).url == "/"
    assert is_signed_in(client)
    assert links() == {("anna@example.com", customer.pk)}


def test_using_a_link_spends_it_and_its_twins_for_good(client, customer):
    first, second = invite(customer), invite(customer)
    choose_password(client, first)
    User.objects.all().delete()
    assert [choose_password(Client(), link).status_code for link in (first, second)] == [410, 410]


def test_a_link_expires(client, customer):
    link, now = invite(customer), timezone.now()
    with time_machine.travel(now + timedelta(days=7, minutes=-1)):
        assert client.get(link).status_code == 200
    with time_machine.travel(now + timedelta(days=7, minutes=1)):
        assert choose_password(client, link).status_code == 410


def test_a_link_dies_when_the_customers_address_changes(client, customer):
    link = invite(customer)
    Customer.objects.update(email="corrected@example.com")
    assert choose_password(client, link).status_code == 410


def test_an_altered_link_is_dead(client, customer):
    first, second = (invite(customer).split("/")[-2].split("-", 1) for _ in range(2))
    for token in (f"{second[0]}-{first[1]}", first[0], f"{first[0]}-ż", "²-x", "9" * 40 + "-x"):
        assert choose_password(client, reverse("activate", args=[token])).status_code == 410


@pytest.mark.parametrize("password", ["krótkie", "12345678901234", "anna@example.com", ""])
def test_a_weak_password_is_refused_and_the_link_still_works(client, customer, password):
    link = invite(customer)
    assert 'aria-invalid="true"' in choose_password(client, link, password).text
    assert choose_password(client, link).status_code == 302


def test_an_existing_user_signs_in_to_accept_and_keeps_their_password(client, customer):
    user = User.objects.create_superuser("anna@example.com", PASSWORD)
    link = invite(customer)
    choose_password(client, link, "a password of the link's finder")
    assert not is_signed_in(client)
    client.force_login(User.objects.create_user("other@example.com", PASSWORD))
    client.post(link)
    assert links() == set()

    owner = Client()
    sign_in(owner, user.email)
    owner.get(link)
    assert links() == set()
    owner.post(link)
    assert links() == {(user.email, customer.pk)}


def test_a_refused_activation_does_not_spend_the_link(client, customer):
    link = invite(customer)
    token, now = link.split("/")[-2], timezone.now()
    User.objects.create_user("anna@example.com", PASSWORD)
    with pytest.raises(operations.AccountExists):
        operations.activate_new_user(token=token, password="another password", now=now)
    with pytest.raises(DeadLink):
        operations.activate_for_user(token=token, user=User.objects.create_user("other@example.com"), now=now)
    assert client.get(link).status_code == 200


@pytest.mark.parametrize("page", ["account_signup", "account_reset_password"])
def test_asking_for_a_link_does_not_tell_who_is_a_customer(client, customer, settings, page):
    settings.PORTAL_URL = "https://portal.example.com"
    unknown, known = (client.post(reverse(page), {"email": to}) for to in ("nobody@example.com", "aNNa@example.com"))
    assert (unknown.status_code, unknown.url) == (known.status_code, known.url)
    assert Mail.objects.get().to == customer.email
    assert mailed_link().startswith("https://portal.example.com/account/activate/")


def test_someone_who_has_activated_gets_a_reset_link_instead(client, customer):
    operations.create_customer_user(customer=customer, password=PASSWORD)
    client.post(reverse("account_signup"), {"email": customer.email})
    assert "/password/reset/key/" in mailed_link()


@pytest.mark.parametrize("email", ["anna@example.com", "nobody@example.com"])
def test_the_two_pages_share_one_limit(client, customer, email):
    pages = ["account_signup", "account_reset_password"] * 3
    assert [client.post(reverse(page), {"email": email}).status_code for page in pages] == [302] * 5 + [429]


def test_a_demo_user_gains_a_second_customer_and_keeps_their_password(customer):
    second = Customer.objects.create(name="Anna's cottage", address="Leśna 1", email="anna@example.com")
    operations.create_customer_user(customer=customer, password=PASSWORD)
    user = operations.create_customer_user(customer=second, password="something else")
    assert user.check_password(PASSWORD)
    assert links() == {(user.email, customer.pk), (user.email, second.pk)}
