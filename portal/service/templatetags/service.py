"""`{% load service %}`."""

from django import template

from tariffs.engine.units import Grosze, zloty

register = template.Library()


@register.filter
def for_transfer(amount: Grosze) -> str:
    """As a Polish bank's form takes it, whatever the page's language."""
    return f"{zloty(amount):.2f}".replace(".", ",")
