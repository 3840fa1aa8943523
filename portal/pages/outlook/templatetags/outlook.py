"""`{% load outlook %}`. What is only forecast is shown in whole złoty and kWh."""

from django import template
from django.utils.html import format_html
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.presentation import formats
from portal.pages.outlook.charts import future_chart
from portal.pages.outlook.ranking import cause_text
from tariffs.engine.units import Grosze, Wh, divide
from tariffs.outlook.advice import Advice
from tariffs.outlook.forecast import Future

WIDTHS = (900, 320)

register = template.Library()
register.filter(cause_text)


@register.filter
def whole_zl(amount: Grosze, sign: str = "") -> str:
    """With "+" the sign is always shown, and with "abs" never."""
    zloty = divide(abs(amount) if sign == "abs" else amount, 100)
    return f"{formats.number(zloty, language=get_language(), signed=sign == '+')}{formats.NBSP}zł"


@register.filter
def whole_kwh(wh: Wh) -> str:
    return f"{formats.number(divide(wh, 1000), language=get_language())}{formats.NBSP}kWh"


@register.filter
def less(value: int, other: int) -> int:
    return value - other


@register.filter
def side_by_side(advice: Advice) -> list[tuple[object, object]]:
    return list(zip(advice.keeping.bills, advice.spending.bills, strict=True))


def _both_widths(futures: dict[str, Future], figure: str, title: str) -> str:
    drawn = (future_chart(futures, figure=figure, title=title, width=width) for width in WIDTHS)
    return format_html('<div class="wide-only">{}</div><div class="narrow-only">{}</div>', *drawn)


@register.simple_tag
def forecast_chart(future: Future, figure: str, title: str) -> str:
    return _both_widths({_("Forecast"): future}, figure, title)


@register.simple_tag
def advice_chart(advice: Advice, title: str) -> str:
    return _both_widths({_("Keeping"): advice.keeping, _("Spending"): advice.spending}, "storage", title)
