"""Who can be the second person on something."""

from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Q, QuerySet


def staff_who_may(permission: str) -> QuerySet[Any]:
    """Active staff with a permission, such as `settlement.approve_run`, however they hold it."""
    app, codename = permission.split(".")
    holds = Q(is_superuser=True)
    for way in ("user_permissions", "groups__permissions"):
        holds |= Q(**{f"{way}__content_type__app_label": app, f"{way}__codename": codename})
    return get_user_model()._default_manager.filter(holds, is_staff=True, is_active=True).distinct()
