"""All that has passed between the seller and one customer, newest first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from billing.care.adjustments.models import Adjustment
from billing.care.complaints.models import Complaint
from billing.contracts.calls.models import Note
from billing.contracts.models import Contract, Customer
from billing.delivery.models import Mail, Status
from billing.invoices.models import Document
from billing.invoices.queries import documents
from billing.lifecycle.amendments.models import Amendment
from billing.payments.models import Payment, Refund
from billing.settlement.models import Hold
from foundation.clock import WARSAW
from foundation.staff.pages import admin_url, may, record_url
from tariffs.engine.units import Grosze

PAGE = 40


@dataclass(frozen=True, kw_only=True)
class Event:
    at: datetime
    has_time: bool = True
    kind: str
    title: str
    url: str = ""
    detail: str = ""
    amount: Grosze | None = None
    """What it added to the customer's debt."""
    is_trouble: bool = False
    document: Document | None = None


def _on(day: date) -> dict[str, Any]:
    return {"at": datetime.combine(day, time(), WARSAW), "has_time": False}


def _documents(customer: Customer, most: int) -> Iterator[Event]:
    own = documents().filter(customer=customer).select_related("pdf").order_by("-issue_date", "-pk")
    for one in own[:most]:
        letter = None if one.settlement else one.content.letter
        detail = letter.title.en if letter else str(one.days)
        yield Event(
            **_on(one.issue_date),
            kind=one.get_kind_display(),
            title=str(one),
            url=record_url(one),
            detail=detail + (f", due {one.due_date}" if one.due > 0 else ""),
            amount=one.due if one.due or one.settlement else None,
            document=one,
        )


def _payments(customer: Customer, most: int) -> Iterator[Event]:
    for one in Payment.objects.filter(customer=customer).order_by("-booked_date", "-pk")[:most]:
        kind = "Payment" if one.amount > 0 else "Paid out or reversed"
        yield Event(
            **_on(one.booked_date), kind=kind, title=one.title or str(one), url=record_url(one), amount=-one.amount
        )


def _refunds(customer: Customer, most: int) -> Iterator[Event]:
    for one in Refund.objects.filter(customer=customer).order_by("-pk")[:most]:
        detail = f"Cancelled on {one.cancelled_date}" if one.cancelled_date else ""
        yield Event(
            **_on(one.ordered_date),
            kind="Refund",
            title=one.reference,
            url=record_url(one),
            detail=detail,
            amount=one.amount,
        )


def _mails(customer: Customer, most: int) -> Iterator[Event]:
    for one in customer.mails.defer("text", "html").order_by("-pk")[:most]:
        state = "Sent" if one.status == Status.DONE else one.get_status_display()
        detail = f"To {one.to}: {state.lower()}. {one.last_error}{' Sent on paper instead.' if one.printed_at else ''}"
        is_failed = one.status == Status.FAILED
        yield Event(
            at=one.queued_at, kind="Mail", title=one.subject, url=record_url(one), detail=detail, is_trouble=is_failed
        )


def _complaints(customer: Customer, most: int) -> Iterator[Event]:
    for one in customer.complaints.order_by("-pk")[:most]:
        state = one.get_decision_display() if one.decision else f"answer by {one.deadline_date}"
        title = f"{one.number}, {state.lower()}"
        yield Event(
            at=one.recorded_at,
            kind="Complaint",
            title=title,
            url=record_url(one),
            detail=one.text,
            is_trouble=not one.decision,
        )


def _adjustments(customer: Customer, most: int) -> Iterator[Event]:
    for one in customer.adjustments.order_by("-pk")[:most]:
        yield Event(
            at=one.requested_at,
            kind="Adjustment",
            title=f"{one.get_kind_display()} of {one.size}: {one.get_state_display().lower()}",
            url=record_url(one),
            detail=f"{one.requested_by}: {one.reason}",
            is_trouble=one.state == Adjustment.State.WAITING,
        )


def _holds(customer: Customer, most: int) -> Iterator[Event]:
    for one in Hold.objects.filter(contract__customer=customer).order_by("-since_at")[:most]:
        yield Event(
            at=one.since_at, kind="Held bill", title=str(one), url=record_url(one), detail=one.reason, is_trouble=True
        )


def _changes(customer: Customer, most: int) -> Iterator[Event]:
    for one in Amendment.objects.filter(contract__customer=customer).order_by("-pk")[:most]:
        url, detail = admin_url(Contract, "change", one.contract_id), f"{one.made_by}: {one.reason}"
        yield Event(at=one.made_at, kind=f"Contract {one.contract_id}", title=str(one), url=url, detail=detail)


def _notes(customer: Customer, most: int) -> Iterator[Event]:
    for one in customer.notes.order_by("-pk")[:most]:
        yield Event(at=one.made_at, kind="Call note", title=one.made_by, detail=one.text)


SOURCES: dict[type[Model], Callable[[Customer, int], Iterator[Event]]] = {
    Payment: _payments,
    Refund: _refunds,
    Document: _documents,
    Mail: _mails,
    Complaint: _complaints,
    Adjustment: _adjustments,
    Hold: _holds,
    Amendment: _changes,
    Note: _notes,
}


def timeline(request: HttpRequest, customer: Customer, *, page: int) -> tuple[list[Event], bool]:
    """A page of what this person may see, and whether older events follow."""
    most = page * PAGE + 1
    events = [event for model, read in SOURCES.items() if may(request, "view", model) for event in read(customer, most)]
    events.sort(key=lambda event: event.at, reverse=True)
    return events[(page - 1) * PAGE : page * PAGE], len(events) >= most
