"""`{% load battery %}`: what pages outside the battery's own need to know of it."""

from collections.abc import Sequence

from django import template
from django.utils import timezone

from portal.accounts.models import User
from portal.accounts.queries import contracts_of
from portal.battery import queries
from portal.pages.queries import Overview

register = template.Library()


@register.filter
def has_battery(user: User) -> bool:
    return bool(queries.served_ids(contracts_of(user)))


@register.filter
def with_batteries(overviews: Sequence[Overview]) -> list[tuple[Overview, queries.Service | None]]:
    services = queries.services([one.contract for one in overviews], now=timezone.now())
    by_contract = {service.contract.pk: service for service in services}
    return [(one, by_contract.get(one.contract.pk)) for one in overviews]
