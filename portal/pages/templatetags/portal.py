"""`{% load portal %}`: what the portal's templates need beside billing's formats."""

from django import template
from django.forms import BoundField
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from billing.presentation import formats
from marketdata.periods import Period

register = template.Library()


@register.filter
def period_name(period: Period) -> str:
    """A whole month by its name, and anything else by its dates."""
    if period == Period.month_of(period.start):
        return formats.month(period.start, language=get_language())
    return formats.period(period, language=get_language())


@register.filter
def negated(value: int) -> int:
    return -value


@register.filter
def control(field: BoundField) -> SafeString:
    """The field's input, without the placeholder with which allauth repeats the label."""
    field.field.widget.attrs.pop("placeholder", None)
    return field.as_widget()
