"""What a forecast takes for granted, in the customer's language."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.presentation import formats
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rules import CpiIndexation, ForwardIndexation, SpotPrice
from tariffs.engine.battery import is_served
from tariffs.engine.net_billing import is_net_billed
from tariffs.outlook.forecast import Outlook


def assumptions(outlook: Outlook, *, real: Catalogue) -> list[str]:
    return list(dict.fromkeys(_assumptions(outlook, real)))


def _assumptions(outlook: Outlook, real: Catalogue) -> Iterator[str]:
    agreement, first, last = outlook.agreement, outlook.periods[0].start, outlook.periods[-1].last
    for terms in (terms for period in outlook.periods for _days, terms in agreement.segments(period)):
        offer = terms.offer
        if isinstance(offer.indexation, CpiIndexation):
            yield _("Each January the energy price rises by the latest known inflation, or stays if none is known.")
        if isinstance(offer.indexation, ForwardIndexation):
            yield _("Wholesale quotes, by which your price is indexed, stay at their latest known level.")
        if offer.bonus or isinstance(offer.energy, SpotPrice) or is_net_billed(terms):
            yield _("Exchange prices repeat those of a year earlier, or of the most similar days that we know.")
        if offer.register_readings and not terms.remote_read:
            yield _("Your meter is read by hand, so we spread what you used evenly between its readings.")
        if offer.price_list:
            yield _("The latest published price list goes on.")
        if is_served(terms):
            yield _("What your battery earns is not counted. It can only lower your bills.")
    own = (rate for rate in real.rates.all if (rate.operator, rate.component) == (agreement.operator, "network_fixed"))
    known_through = max((rate.last_date or date.max for rate in own), default=date.max)
    if known_through < last and agreement.terms_on(first).offer.distribution:
        day = formats.short_date(known_through, language=get_language())
        yield _("Distribution rates are known through %(day)s. We assume that they stay the same.") % {"day": day}
    yield _("Taxes and your contract stay as they are, apart from changes that we already know of.")
