import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.delivery.models import Mail
from portal.accounts import operations
from portal.accounts.models import CustomerLink, User
from portal.accounts.queries import is_holder
from tests import factories
from tests.integration.portal.accounts.steps import PASSWORD, choose_password, mailed_link

SECOND = "jan@example.com"


@pytest.fixture(autouse=True)
def holder(client, customer):
    user = operations.create_customer_user(customer=customer, password=PASSWORD)
    client.force_login(user)
    return user


def send(client, customer, email=SECOND, **more):
    return client.post(reverse("people"), {"customer": customer.number, "email": email, **more})


def joined(client, customer):
    send(client, customer, SECOND.upper())
    second = Client()
    choose_password(second, mailed_link())
    return second


def test_a_second_person_reads_but_decides_nothing_and_can_be_removed(client, customer, holder):
    second = joined(client, customer)
    assert is_holder(holder, customer) and not is_holder(User.objects.get(email=SECOND), customer)
    assert customer.name in second.get(reverse("people")).text
    assert send(second, customer, "third@example.com").status_code == 404
    assert send(second, customer, holder.email, remove="").status_code == 404
    for email in (holder.email, SECOND):
        send(client, customer, email, remove="")
    assert CustomerLink.objects.get().user == holder
    assert customer.name not in second.get(reverse("people")).text


@pytest.mark.parametrize("how", ["taken back", "sent again", "the holder has gone"])
def test_an_invitation_ends(client, customer, how):
    send(client, customer)
    link = mailed_link()
    assert Client().get(link).status_code == 200
    if how == "the holder has gone":
        CustomerLink.objects.all().delete()
    else:
        send(client, customer, **({"remove": ""} if how == "taken back" else {}))
    assert choose_password(Client(), link).status_code == 410


def test_a_second_person_whose_address_goes_on_the_contract_can_become_its_holder(client, customer):
    second = joined(client, customer)
    customer.email = SECOND
    customer.save()
    operations.send_activation(customer=customer, now=timezone.now())
    second.post(mailed_link())
    assert is_holder(User.objects.get(email=SECOND), customer)


def test_invitations_are_limited(client, customer, holder):
    assert "ma już dostęp" in send(client, customer, holder.email).text
    answers = [send(client, customer, f"{number}@example.com").status_code for number in range(10)]
    assert answers == [302] * 3 + [200] * 6 + [429]
    assert Mail.objects.count() == 3


def test_a_second_person_cannot_spend_the_holders_money_on_a_backup(client):
    factories.open_book()
    contract = factories.add_contract(offer="balance-1to1-36", battery_kwh="10", has_backup="true", readings=None)
    client.force_login(operations.create_customer_user(customer=contract.customer, password=PASSWORD))
    second, url = joined(client, contract.customer), reverse("battery_backups", args=[contract.pk])
    assert [answer.status_code for answer in (second.get(url), second.post(url), client.post(url))] == [200, 403, 200]
