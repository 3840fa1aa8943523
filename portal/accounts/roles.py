"""Staff roles, as groups that `setup` fills from patterns, so that a model added later is covered too."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import transaction


@dataclass(frozen=True)
class Role:
    """Patterns are `package:codename`, as in `billing.ledger:view_entry`."""

    may: tuple[str, ...]
    but_not: tuple[str, ...] = ()


SUPERUSERS_ONLY = (
    # Whatever grants rights, or opens someone else's account.
    *("django.*:*", "allauth.*:*", "portal.accounts:add_user", "portal.accounts:add_customerlink"),
    *("portal.accounts:change_*", "portal.accounts:delete_user", "*:*_activation"),
    # The account that customers pay into, and the thresholds at which a bill needs approval.
    *("*:add_seller", "*:change_seller", "*:delete_seller", "*:add_policy", "*:change_policy", "*:delete_policy"),
)


def _edit(package: str, model: str = "*") -> tuple[str, ...]:
    return f"{package}:add_{model}", f"{package}:change_{model}"


ROLES = {
    "Support": Role(
        may=(
            *("billing.*:view_*", "portal.*:view_*", "marketdata:view_*", "tariffs:view_*"),
            *_edit("billing.contracts"),
            *_edit("billing.amendments"),
            *_edit("*", "complaint*"),
            *_edit("billing.battery", "backup"),
            *("billing.arrears:add_collectionpause", "billing.adjustments:add_adjustment", "billing.calls:add_note"),
            *("billing.delivery:change_mail", "portal.accounts:add_postedcode", "portal.accounts:delete_customerlink"),
        ),
        but_not=("*:*_auditevent", "*:*_printfile", "*:*_charge", "*:*_offerdraft", "*:*_devicetoken"),
    ),
    "Billing": Role(
        may=("billing.*:*", "marketdata*:*", "tariffs:view_*", "*:view_complaint*"),
        but_not=("*:delete_*", "*:override_eligibility", "*:anonymise_*", "*:*_offerdraft"),
    ),
    "Tariffs": Role(
        may=(
            "tariffs:*",
            "marketdata*:*_priceday",
            "marketdata*:*_indexfigure",
            "*:view_feed",
            "*:view_marketcoverage",
        ),
        but_not=("marketdata*:delete_*",),
    ),
    "Auditor": Role(may=("*:view_*",)),
}


def allows(role: Role, name: str) -> bool:
    def among(patterns: tuple[str, ...]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    return among(role.may) and not among(role.but_not) and not among(SUPERUSERS_ONLY)


@transaction.atomic
def update_roles() -> None:
    """Makes each role's group hold exactly what its patterns allow. Other groups are left alone."""
    packages = {}
    for app in apps.get_app_configs():
        # Django makes an app's permissions in that app's own turn, which may come after this one.
        create_permissions(app, verbosity=0)
        packages[app.label] = app.name
    named = {
        f"{packages[one.content_type.app_label]}:{one.codename}": one
        for one in Permission.objects.select_related("content_type").filter(content_type__app_label__in=packages)
    }
    for name, role in ROLES.items():
        group, _ = Group.objects.get_or_create(name=name)
        group.permissions.set([permission for full_name, permission in named.items() if allows(role, full_name)])
