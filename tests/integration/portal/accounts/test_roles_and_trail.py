import pytest
from django.apps import apps
from django.contrib.auth.models import Group, Permission
from django.contrib.contenttypes.models import ContentType
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, transaction
from django.urls import reverse

from portal.accounts import roles
from portal.accounts.models import AuditEvent, User
from tests import factories
from tests.integration.portal.accounts.steps import PASSWORD, sign_in


def member(client, role):
    user = User.objects.create_user("clerk@example.com", PASSWORD, is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    sign_in(client, user.email)
    return user


@pytest.mark.parametrize(
    ("role", "expected"), [("Support", [200, 403, 403]), ("Billing", [200, 200, 403]), ("Tariffs", [403, 403, 200])]
)
def test_a_role_does_its_own_work_and_cannot_raise_itself(client, role, expected):
    user = member(client, role)
    pages = ["contracts_customer_changelist", "settlement_run_add", "tariffs_datedrate_add"]
    assert [client.get(reverse(f"admin:{page}")).status_code for page in pages] == expected
    assert client.get("/admin/").status_code == 200
    for url in ("accounts/user/add", "accounts/customerlink/add", "auth/group/add", "accounts/auditevent"):
        assert client.post(f"/admin/{url}/").status_code == 403, url
    client.post(f"/admin/accounts/user/{user.pk}/change/", {"email": user.email, "is_superuser": "on"})
    assert not User.objects.get().is_superuser
    assert not user.has_perm("contracts.change_seller")


def test_even_the_permission_to_edit_groups_is_not_enough(client):
    user = member(client, "Support")
    user.user_permissions.set(Permission.objects.filter(content_type__app_label__in=["auth", "account", "mfa"]))
    own = Group.objects.create(name="Own")
    assert client.post(f"/admin/auth/group/{own.pk}/change/", {"name": "Own"}).status_code == 403
    for url in ("account/emailaddress", "mfa/authenticator"):
        assert client.get(f"/admin/{url}/").status_code == 404


def test_set_up_takes_away_what_the_table_does_not_give():
    support, own = Group.objects.get(name="Support"), Group.objects.create(name="Own")
    before = set(support.permissions.all())
    once_held = Permission.objects.filter(codename__in=["change_registerreading", "view_bankstatement"])
    support.permissions.set(once_held), own.permissions.set(once_held)
    emit_post_migrate_signal(0, False, "default", apps=apps)
    assert set(support.permissions.all()) == before and not before & set(once_held)
    assert own.permissions.count() == 2


def test_a_new_model_is_closed_to_every_role():
    kind = ContentType.objects.create(app_label="payments", model="novelty")
    new = Permission.objects.create(content_type=kind, codename="view_novelty")
    roles.update_roles()
    assert not new.group_set.exists()


def test_the_trail_says_who_did_what_to_whom(client):
    factories.open_book()
    customer = factories.add_contract().customer
    [document, *_] = factories.bill()
    user = member(client, "Support")
    page = f"/admin/contracts/customer/{customer.pk}/change/"
    client.get(page), client.get(page)
    client.post(page, {"name": "Nowa Nazwa", "kind": "consumer", "address": customer.address, "email": customer.email})
    pdf = client.get(reverse("admin:invoices_document_pdf", args=[document.pk]))
    assert pdf["Content-Security-Policy"] == "frame-ancestors 'none'"
    client.get("/admin/settlement/run/add/")
    events = AuditEvent.objects.filter(staff_email=user.email, ip_address="127.0.0.1").order_by("pk")
    assert [(event.kind, event.customer_id) for event in events] == [
        ("signed_in", None),
        *((kind, customer.pk) for kind in ("viewed", "changed", "downloaded")),
        ("refused", None),
    ]
    assert events[2].detail.startswith("Changed Name")
    rights = AuditEvent.objects.filter(kind="rights", subject=f"user {user.email}").order_by("pk")
    assert [event.detail for event in rights] == ["is_staff: True", "Added groups: Support"]

    user.delete()
    client.force_login(User.objects.create_superuser("boss@example.com"))
    found = client.get("/admin/accounts/auditevent/", {"q": customer.number})
    assert found.context["cl"].result_count == 3 and "clerk@example.com" in found.text
    with pytest.raises(IntegrityError), transaction.atomic():
        AuditEvent.objects.all().delete()


def test_a_failed_sign_in_is_noted_without_what_was_typed(client):
    user = User.objects.create_user("anna@example.com", PASSWORD)
    sign_in(client, user.email, "wrong"), sign_in(client, "nobody@example.com")
    failed = AuditEvent.objects.filter(kind="sign_in_failed").order_by("pk")
    assert [event.user_id for event in failed] == [user.pk, None]
    assert "nobody" not in str(list(failed.values()))
