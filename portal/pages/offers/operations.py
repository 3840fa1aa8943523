"""Applications from the public form. The applicant is a stranger, and learns nothing of the book."""

from datetime import date, datetime
from decimal import Decimal

import msgspec
from django.db import transaction

from billing.contracts import locks
from billing.contracts.models import Contract, Customer, Point
from billing.lifecycle.applying import apply
from foundation.errors import Refused
from portal.pages.offers.models import WaitingApplication
from tariffs.eligibility.applicant import Applicant

BY = "applicant, on the website"
KNOWN_POINT = "The point is already in the book. Confirm who the applicant is and their right to it."


class Request(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    customer_type: str
    tax_id: str
    address: str
    email: str
    phone: str
    ppe: str
    operator: str
    point_address: str
    offer: str
    start_date: date
    group: str
    phases: int
    contracted_kw: Decimal | None
    pv_kwp: Decimal
    prosumer_scheme: str
    answers: Applicant


@transaction.atomic
def receive_application(request: Request, *, now: datetime) -> None:
    """Whatever the book holds, this neither fails nor tells."""
    locks.book()
    reason = KNOWN_POINT
    if not Point.objects.filter(ppe=request.ppe).exists():
        try:
            _apply(request, by=BY, now=now)
            return
        except Refused as refusal:
            reason = str(refusal)
    WaitingApplication.objects.create(details=msgspec.to_builtins(request), reason=reason, received_at=now)


@transaction.atomic
def take_waiting(waiting: WaitingApplication, *, by: str, now: datetime) -> Contract:
    """On a clerk's word. The customer is new, and a known point stays as it is."""
    if not WaitingApplication.objects.filter(pk=waiting.pk).delete()[0]:
        raise Refused("Someone has just dealt with this application.")
    return _apply(msgspec.convert(waiting.details, Request), by=by, now=now)


def _apply(request: Request, *, by: str, now: datetime) -> Contract:
    answers = request.answers
    customer = Customer(
        name=request.name,
        kind=request.customer_type,
        tax_id=request.tax_id,
        address=request.address,
        email=request.email.lower(),
        phone=request.phone,
    )
    new_point = Point(ppe=request.ppe, operator=request.operator, address=request.point_address or request.address)
    terms = {name: getattr(request, name) for name in ("group", "phases", "contracted_kw", "pv_kwp", "prosumer_scheme")}
    answered = {name: getattr(answers, name) for name in ("cycle_months", "remote_read", "battery_kwh")}
    return apply(
        customer=customer,
        point=Point.objects.filter(ppe=request.ppe).first() or new_point,
        offer_code=request.offer,
        start_date=request.start_date,
        terms=terms | {name: value for name, value in answered.items() if value is not None},
        answers=msgspec.structs.asdict(answers),
        by=by,
        now=now,
    )
