"""Dates and prices in the reader's language."""

from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.letters.prices import opening_prices
from billing.presentation import formats
from billing.presentation.price_list import ONCE, Price
from foundation.text import Text
from tariffs import queries as tariffs
from tariffs.engine.agreement import Terms
from tariffs.engine.dated_rates import tax_on


def said(text: Text) -> str:
    return text.in_language(get_language())


def day(value: date) -> str:
    return formats.long_date(value, language=get_language())


def _with_vat(price: Price, on: date) -> str:
    gross = price.gross(tax_on(tariffs.catalogue().rates, "vat", on))
    return f"{formats.number(gross, language=get_language(), places=price.places)}{formats.NBSP}{said(price.unit)}"


def fee(net: Decimal | None, on: date) -> str:
    if not net:
        return _("no fee")
    return _("%(amount)s with VAT") % {"amount": _with_vat(Price(ONCE, ONCE, net), on)}


def prices(terms: Terms, on: date) -> list[tuple[str, str]]:
    excise = tax_on(tariffs.catalogue().rates, "excise", on)
    return [(said(price.name), _with_vat(price, on)) for price in opening_prices(terms, excise=excise)]


def day_field(label: str, *, first: date, last: date, initial: date, hint: str = "") -> forms.DateField:
    def within(value: date) -> None:
        if not first <= value <= last:
            message = _("Choose a day from %(first)s to %(last)s.")
            raise forms.ValidationError(message % {"first": day(first), "last": day(last)})

    widget = forms.DateInput({"type": "date", "min": first.isoformat(), "max": last.isoformat()}, format="%Y-%m-%d")
    return forms.DateField(label=label, initial=initial, help_text=hint, widget=widget, validators=[within])
