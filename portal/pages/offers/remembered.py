"""A visitor's answers and comparison stay in their own browser, so that Back and a change of language lose nothing."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import msgspec
from django.conf import settings
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from marketdata.periods import Period
from tariffs.catalogue.offers import Offer
from tariffs.outlook.comparison import Choice, Comparison, Cost
from tariffs.outlook.habits import Coverage

KEPT_FOR = timedelta(hours=2)
ANSWERS, COMPARISON = "offer_answers", "offer_comparison"
_LONGEST_COOKIE = 4000


def sealed(name: str, value: object) -> str:
    return signing.dumps(value, salt=name, compress=True)


def opened(name: str, text: str) -> Any:
    try:
        return signing.loads(text, salt=name, max_age=KEPT_FOR)
    except signing.BadSignature:
        return None


def _keep(response: HttpResponse, name: str, value: object) -> bool:
    if fits := len(text := sealed(name, value)) <= _LONGEST_COOKIE:
        guards: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": settings.SESSION_COOKIE_SECURE}
        response.set_cookie(name, text, max_age=KEPT_FOR, path=reverse("eligibility"), **guards)
    return fits


def answers(request: HttpRequest) -> dict[str, str]:
    """As they were typed, on any of the public forms."""
    return opened(ANSWERS, request.COOKIES.get(ANSWERS, "")) or {}


def keep_answers(request: HttpRequest, response: HttpResponse, typed: Mapping[str, str]) -> bool:
    return _keep(response, ANSWERS, {name: text for name, text in {**answers(request), **typed}.items() if text})


def forget(response: HttpResponse) -> None:
    for name in (ANSWERS, COMPARISON):
        response.delete_cookie(name, path=reverse("eligibility"), samesite="Lax")


def keep_comparison(response: HttpResponse, comparison: Comparison) -> bool:
    """The yearly sums alone, and nothing of the hours."""

    def named(choice: Choice) -> list[object]:
        return [choice.offer.code, choice.offer.version, choice.group, choice.scheme]

    costs = [
        [named(one.choice), one.total, one.distribution, one.one_off, one.unused_wh, one.unused_deposit]
        for one in comparison.costs
    ]
    unpriced = [[named(choice), cause] for choice, cause in comparison.unpriced]
    read, borrowed_days = msgspec.to_builtins(comparison.habits.read), comparison.habits.borrowed_days
    year = [comparison.import_wh, comparison.export_wh]
    return _keep(response, COMPARISON, [read, borrowed_days, year, costs, unpriced])


def comparison(request: HttpRequest, offers: list[Offer]) -> Comparison | None:
    """None also where an offer has changed since."""
    if not (kept := opened(COMPARISON, request.COOKIES.get(COMPARISON, ""))):
        return None
    read, borrowed_days, (import_wh, export_wh), costs, unpriced = kept
    on_sale = {(offer.code, offer.version): offer for offer in offers}
    if any((code, version) not in on_sale for (code, version, *_), *_ in [*costs, *unpriced]):
        return None

    def choice(code: str, version: int, group: str, scheme: Any) -> Choice:
        return Choice(on_sale[code, version], group, scheme)

    return Comparison(
        Coverage(msgspec.convert(read, Period), borrowed_days),
        import_wh,
        export_wh,
        [Cost(choice(*named), *figures) for named, *figures in costs],
        [(choice(*named), cause) for named, cause in unpriced],
    )
