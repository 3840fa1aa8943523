"""`{% load battery %}`: what pages outside the battery's own need to know of it."""

from collections.abc import Sequence

from django import template
from django.utils import timezone

from billing.insight.overview import Overview
from portal.accounts.queries import contracts_of
from portal.pages.battery import queries

register = template.Library()


@register.simple_tag(takes_context=True)
def has_battery(context: template.Context) -> bool:
    """A page that already knows the served contracts offers their ids as `batteries`."""
    return bool(
        context["batteries"] if "own_contracts" in context else queries.served_ids(contracts_of(context["user"]))
    )


@register.filter
def with_batteries(overviews: Sequence[Overview], served: set[int]) -> list[tuple[Overview, queries.Service | None]]:
    services = queries.services([one.contract for one in overviews if one.contract.pk in served], now=timezone.now())
    by_contract = {service.contract.pk: service for service in services}
    return [(one, by_contract.get(one.contract.pk)) for one in overviews]
