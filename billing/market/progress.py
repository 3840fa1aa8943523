"""A switch as its customer sees it."""

from dataclasses import dataclass
from datetime import date, datetime

from django.conf import settings

from billing.contracts.models import Contract, Identity
from billing.lifecycle.progress import Stage, tell
from billing.market.details import lacking_for_switch
from billing.market.messages.results import ABOUT_THE_CUSTOMER
from billing.market.models import Matter, Message
from foundation.text import Text
from marketdata.periods import day_of

_ASK = Text(
    "Do zmiany sprzedawcy brakuje nam kilku Twoich danych. Podaj je w portalu albo zadzwoń do nas.",
    "We lack a few of your details for the change of seller. Give them in the portal, or call us.",
)
_MEND = Text(
    "Operator ma przy tym punkcie inne dane odbiorcy. Sprawdź numer PESEL lub NIP. Jeśli obecna umowa jest na inną "
    "osobę, zadzwoń do nas.",
    "The operator has another customer's details at this point. Check your PESEL or NIP. If the present contract is "
    "in someone else's name, call us.",
)
_HITCH = Text(
    "Wyjaśniamy szczegóły z operatorem, więc termin może się przesunąć. Nie musisz nic robić.",
    "We are clearing something up with the operator, so the date may move. You need not do anything.",
)


@dataclass(frozen=True)
class Progress:
    stages: list[Stage]
    note: Text | None
    wants_details: bool


def _request_to(contract: Contract, matter: Matter) -> Text | None:
    if matter.result_code in ABOUT_THE_CUSTOMER:
        return _MEND
    return _ASK if matter.state == Matter.State.STAFF and lacking_for_switch(contract) else None


def progress_of(contract: Contract) -> Progress | None:
    """None unless a switch to us is under way."""
    unfinished = contract.matters.filter(kind=Matter.Kind.SWITCH_IN).exclude(state=Matter.State.DONE)
    if contract.state != Contract.State.SIGNED or (matter := unfinished.first()) is None:
        return None
    is_notified = matter.stage in (Matter.Stage.NOTIFYING, Matter.Stage.ACCEPTED) and matter.request
    passport = matter.messages.filter(number="4.2.1.3").first()
    notified = day_of(matter.request.stored_at) if is_notified and matter.request else None
    accepted = date.fromisoformat(matter.facts["accepted"]) if "accepted" in matter.facts else None
    stages = [
        Stage(Text("Umowa zawarta", "Contract made"), contract.signed_date),
        Stage(
            Text("Dane punktu poboru otrzymane", "The point's data received"),
            day_of(passport.stored_at) if passport else notified,
        ),
        Stage(Text("Umowa zgłoszona operatorowi", "Contract reported to the operator"), notified),
        Stage(Text("Operator przyjął umowę", "Accepted by the operator"), accepted),
        Stage(Text("Początek dostaw", "Supply starts"), None),
    ]
    request = _request_to(contract, matter)
    has_hitch = matter.result_code or matter.stage == Matter.Stage.CHECKING
    return Progress(stages, request or (_HITCH if has_hitch else None), wants_details=bool(request))


def is_identity_settled(contract: Contract) -> bool:
    """Once the hub has a customer's number from us, or has supplied them under it, only staff change it."""
    held = contract.matters.filter(kind=Matter.Kind.SWITCH_IN, request__state=Message.State.SENT)
    is_known = Identity.objects.filter(customer=contract.customer).exists()
    return is_known and (held.exists() or contract.customer.contracts.filter(state__in=Contract.SUPPLIED).exists())


def ask_for_details(matter: Matter, contract: Contract, *, now: datetime) -> None:
    """Once for what is lacking and once for each refusal, and not on the day on which the pack goes."""
    if (request := _request_to(contract, matter)) and (matter.result_code or day_of(matter.opened_at) < day_of(now)):
        subject = Text("Potrzebujemy Twoich danych", "We need your details")
        link, key = f"{settings.PORTAL_URL}/contract/{contract.pk}/switch/", f"switch/{matter.pk}/{matter.result_code}"
        key += f"/{matter.messages.filter(state=Message.State.SENT).count()}" if matter.result_code else ""
        tell(contract, subject, request, link, key=key, now=now)
