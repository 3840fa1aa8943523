"""Where a draft starts from."""

from datetime import date

from msgspec.structs import replace

from marketdata.periods import DAY, add_months
from tariffs.catalogue.offers import Offer


def copy_of(offer: Offer, *, new_code: bool, today: date) -> Offer:
    """A price list's next version starts with the first month that gives a month's notice.

    One that replaces sample prices has no date, so that it covers every day that the samples did.
    """
    dated = offer.price_list and not (new_code or offer.sample)
    return replace(
        offer,
        sample=False,
        effective_from=add_months((add_months(today, 1) - DAY).replace(day=1), 1) if dated else None,
        assumptions=tuple(text for text in offer.assumptions if not (offer.sample and "sample" in text)),
    )
