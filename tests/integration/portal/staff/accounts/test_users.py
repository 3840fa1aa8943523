import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery.models import Mail
from portal.accounts import operations
from portal.accounts.models import User
from tests.integration.portal.accounts.steps import PASSWORD, mailed_link


def staff_with(client, *codenames):
    user = User.objects.create_user("clerk@example.com", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    client.force_login(user)
    return user


def send_links(client):
    chosen = {"action": "send_activation_links", "_selected_action": Customer.objects.values_list("pk", flat=True)}
    return client.post(reverse("admin:contracts_customer_changelist"), chosen, follow=True)


def test_staff_send_links_in_polish_and_learn_who_was_left_out(admin_client, customer):
    Customer.objects.create(name="On paper", address="Leśna 1")
    active = Customer.objects.create(name="Active", address="Leśna 2", email="active@example.com")
    operations.create_customer_user(customer=active, password=PASSWORD)
    assert "Links queued: 1. Already active: 1. With no email address: 1." in send_links(admin_client).text
    assert Mail.objects.get().subject == "Twój dostęp do portalu klienta"


def test_staff_who_may_only_look_cannot_send_links(client, customer):
    staff_with(client, "view_customer")
    assert send_links(client).status_code == 200
    assert not Mail.objects.exists()


@pytest.mark.parametrize("kind", ["activation", "reset"])
def test_the_outbox_does_not_show_a_live_link(admin_client, client, customer, kind):
    if kind == "activation":
        operations.send_activation(customer=customer, now=timezone.now())
    else:
        operations.create_customer_user(customer=customer, password=PASSWORD)
        client.post(reverse("account_reset_password"), {"email": customer.email})
    secret, mail = mailed_link().split("/")[-2], Mail.objects.get()
    outbox = reverse("admin:delivery_mail_changelist")
    for url in (outbox, reverse("admin:delivery_mail_change", args=[mail.pk])):
        page = admin_client.get(url).text
        assert mail.subject in page and secret not in page
    # Nor can it be spelled out by searching or filtering.
    for query in ({"q": secret}, {"text__contains": secret}):
        assert mail.subject not in admin_client.get(outbox, query).text


def test_staff_add_a_user_and_link_a_customer(admin_client, customer):
    form = {"email": "Syn@Example.com", "usable_password": "false", "customer_links-INITIAL_FORMS": 0}
    form |= {"customer_links-TOTAL_FORMS": 1, "customer_links-0-customer": customer.pk}
    assert admin_client.post(reverse("admin:accounts_user_add"), form, follow=True).redirect_chain
    assert "already exists" in admin_client.post(reverse("admin:accounts_user_add"), form).text
    assert "syn@example.com" in admin_client.get(reverse("admin:accounts_customerlink_changelist"), {"q": "Anna"}).text


def test_only_a_superuser_manages_staff(client, admin_user):
    staff_with(client, "change_user")
    user = User.objects.create_user("anna@example.com")
    assert client.get(reverse("admin:auth_user_password_change", args=[admin_user.pk])).status_code == 404
    form = {"email": user.email, "is_active": "on", "is_staff": "on", "is_superuser": "on"}
    assert client.post(reverse("admin:accounts_user_change", args=[user.pk]), form).status_code == 302
    user.refresh_from_db()
    assert not user.is_staff and not user.is_superuser
