"""The prices that a change brings, with VAT and in the reader's language."""

from datetime import date
from decimal import Decimal

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.letters.prices import opening_prices
from billing.presentation import formats
from billing.presentation.price_list import ONCE, Price
from billing.presentation.wording import said
from tariffs import queries as tariffs
from tariffs.engine.agreement import Terms
from tariffs.engine.dated_rates import tax_on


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
