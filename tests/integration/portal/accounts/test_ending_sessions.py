import pytest
from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.delivery.models import Mail
from portal.accounts import second_factor
from portal.accounts.models import User
from portal.accounts.operations import create_customer_user
from tests.api_tokens import bearing, token_of
from tests.integration.portal.accounts.steps import PASSWORD, is_signed_in, mailed_link, sign_in
from tests.totp import code_for

NEW = "zielona łódka w porcie"
TWICE = {"password1": NEW, "password2": NEW}


@pytest.fixture
def user(customer, monkeypatch):
    # A test never commits, and allauth signals on commit.
    monkeypatch.setattr("django.db.transaction.on_commit", lambda callback, **_: callback())
    return create_customer_user(customer=customer, password=PASSWORD)


def turn_totp_on(client, user):
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    client.post(reverse("mfa_activate_totp"), {"code": code_for(secret)})
    assert is_signed_in(client)


def change_password(client, user):
    client.post(reverse("account_change_password"), {"oldpassword": PASSWORD, **TWICE})
    assert is_signed_in(client)


def change_password_in_the_admin(client, user):
    User.objects.update(is_staff=True)
    client.post("/admin/password_change/", {"old_password": PASSWORD, "new_password1": NEW, "new_password2": NEW})
    assert is_signed_in(client)


def reset_password(client, user):
    visitor = Client()
    visitor.post(reverse("account_reset_password"), {"email": user.email})
    visitor.post(visitor.get(mailed_link()).url, TWICE)


def have_a_superuser_set_it(client, user):
    client.force_login(User.objects.create_superuser("boss@example.com"))
    client.post(f"/admin/accounts/user/{user.pk}/password/", {"usable_password": "true", **TWICE})


def lose_the_phone(client, user):
    Authenticator.objects.create(user=user, type="totp", data={})
    second_factor.reset(email=user.email, now=timezone.now())


@pytest.mark.parametrize(
    "change",
    [
        turn_totp_on,
        change_password,
        change_password_in_the_admin,
        reset_password,
        have_a_superuser_set_it,
        lose_the_phone,
    ],
)
def test_other_sessions_and_tokens_end_and_a_mail_says_so(client, user, change):
    other, program = Client(), bearing(token_of(user))
    sign_in(other, user.email), sign_in(client, user.email)
    assert is_signed_in(other) and program.get("/api/v1/contracts/").status_code == 200
    change(client, user)
    assert not is_signed_in(other) and program.get("/api/v1/contracts/").status_code == 401
    [mail] = Mail.objects.filter(text__contains="API")
    assert mail.to == user.email
    assert ("signed out" if change is change_password_in_the_admin else "Wylogowaliśmy") in mail.text


def test_a_password_that_is_only_hashed_anew_ends_nothing(client, user):
    User.objects.update(password=(old := make_password(PASSWORD, salt="short")))
    token_of(user)
    sign_in(client, user.email)
    assert User.objects.get().password != old
    assert user.api_tokens.exists() and not Mail.objects.exists()
