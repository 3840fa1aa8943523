import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from billing.delivery.models import Mail
from portal.accounts.models import AuditEvent, User
from tests.integration.portal.accounts.steps import PASSWORD, is_signed_in, mailed_link, sign_in
from tests.totp import code_for

EMAIL = "staff@example.com"


@pytest.fixture(autouse=True)
def staff(settings, monkeypatch):
    # A test never commits, and allauth signals on commit, while the request can still write to its session.
    monkeypatch.setattr("django.db.transaction.on_commit", lambda callback, **_: callback())
    settings.STAFF_TOTP_REQUIRED = True
    return User.objects.create_superuser(EMAIL, PASSWORD)


def enrol(client):
    """Gives the secret and the recovery codes."""
    sign_in(client, EMAIL)
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    shown = client.post(reverse("mfa_activate_totp"), {"code": code_for(secret)}, follow=True)
    return secret, shown.context["unused_codes"]


def second_step(code, password=PASSWORD):
    client = Client()
    assert sign_in(client, EMAIL, password).url == reverse("mfa_authenticate")
    assert not is_signed_in(client)
    client.post(reverse("mfa_authenticate"), {"code": code})
    return client


def in_admin(client):
    return client.get("/admin/").status_code == 200


def test_staff_reach_no_admin_page_until_they_have_set_it_up(client):
    sign_in(client, EMAIL)
    for url in ("/admin/", "/admin/uploads/", "/admin/contracts/customer/", "/admin/accounts/user/add/"):
        assert client.get(url).url == client.post(url).url == reverse("mfa_index")
    enrol(client)
    assert in_admin(client)
    assert Mail.objects.get().to == EMAIL


def test_a_code_works_once_and_so_does_a_recovery_code(client):
    secret, recovery = enrol(client)
    for code in (code_for(secret, steps_ahead=1), recovery[3]):
        assert in_admin(second_step(code))
        assert not is_signed_in(second_step(code))
    assert recovery[0] not in client.get(reverse("mfa_view_recovery_codes")).text


def test_guessing_locks_the_second_step(client):
    secret, _ = enrol(client)
    guesser = second_step("guess")
    assert guesser.post(reverse("mfa_authenticate")).status_code == 302
    for code in ["guess"] * 4 + [code_for(secret, steps_ahead=1)]:
        guesser.post(reverse("mfa_authenticate"), {"code": code})
    assert not is_signed_in(guesser)


def test_a_session_from_before_the_set_up_ends_and_one_opened_without_a_code_must_give_one(client, staff):
    older = Client()
    sign_in(older, EMAIL)
    older.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret, _ = enrol(client)
    assert is_signed_in(client) and not is_signed_in(older)
    staff.refresh_from_db()
    older.force_login(staff)
    for url in ("/admin/", reverse("mfa_deactivate_totp"), reverse("mfa_generate_recovery_codes")):
        assert older.post(url).url.startswith(reverse("mfa_reauthenticate"))
    older.post(reverse("mfa_reauthenticate"), {"code": code_for(secret, steps_ahead=1)})
    assert in_admin(older)


def test_a_password_reset_leaves_the_second_step_in_place(client):
    enrol(client)
    other, new = Client(), "zielona łódka w porcie"
    other.post(reverse("account_reset_password"), {"email": EMAIL})
    other.post(other.get(mailed_link()).url, {"password1": new, "password2": new})
    assert not is_signed_in(other)
    assert not is_signed_in(second_step("", password=new))


def test_secrets_are_useless_without_the_key(client, settings):
    secret, recovery = enrol(client)
    assert secret not in f"{list(Authenticator.objects.values())} {dict(client.session)}"
    settings.TOTP_KEY = "another key"
    assert not is_signed_in(second_step(code_for(secret, steps_ahead=1)))
    assert not is_signed_in(second_step(recovery[0]))


def test_the_command_resets_a_lost_second_factor(client):
    enrol(client)
    call_command("reset_second_factor", EMAIL.upper())
    assert not is_signed_in(client)
    sign_in(client, EMAIL)
    assert client.get("/admin/").url == reverse("mfa_index")
    assert AuditEvent.objects.filter(kind="second_factor").latest("pk").detail == "Reset by a command"
    assert "wyłączone" in Mail.objects.latest("pk").text
    with pytest.raises(CommandError, match="no second factor"):
        call_command("reset_second_factor", EMAIL)
