"""What every change shares: it is asked for, reviewed with its cost, and only then carried out, once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256
from typing import Any, ClassVar
from uuid import UUID

from django import forms
from django.db import transaction
from django.utils.translation import gettext as _

from billing.presentation.wording import said
from foundation.errors import Refused
from portal.service.access import Own
from portal.service.models import Submission

Answers = dict[str, Any]
Facts = Sequence[tuple[str, str]]


class Declined(Refused):
    """Worded for the customer, in their language. Any other refusal is for staff, and is never shown."""


class Outdated(Refused):
    """What the customer was shown no longer holds."""


@dataclass(frozen=True)
class Review:
    button: str
    facts: Facts = ()
    cost: tuple[str, str] | None = None
    working: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    document_id: int | None = None
    chart: str = field(default="", repr=False)

    @property
    def digest(self) -> str:
        return sha256(repr(self).encode()).hexdigest()


class Change:
    name: ClassVar[str]
    """In the page's address."""
    is_ending: ClassVar[bool] = False

    def __init__(self, own: Own) -> None:
        self.own = own

    @property
    def route(self) -> str:
        return f"service_{self.name}"

    def title(self) -> str:
        raise NotImplementedError

    def summary(self) -> str:
        raise NotImplementedError

    def applies(self) -> bool:
        raise NotImplementedError

    def fields(self) -> dict[str, forms.Field]:
        """With none, the page opens on the review."""
        return {}

    def review(self, answers: Answers) -> Review:
        """Leaves nothing written."""
        raise NotImplementedError

    def perform(self, answers: Answers) -> str:
        """Gives the sentence that says it is done."""
        raise NotImplementedError

    def refusal(self) -> str:
        """For a refusal that `review` did not foresee."""
        return _("We cannot do this online, and nothing has changed. Write or call, and we will help.")


@contextmanager
def trial() -> Iterator[None]:
    """Runs the real operation to learn its dates and its refusals, and takes it all back."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def was_submitted(own: Own, key: UUID) -> bool:
    return Submission.objects.filter(key=key, contract=own.contract).exists()


@transaction.atomic
def carry_out(change: Change, answers: Answers, *, key: UUID, digest: str) -> str | None:
    """None if this very confirmation has been carried out before."""
    defaults = {"contract": change.own.contract, "submitted_at": change.own.now}
    if not Submission.objects.get_or_create(key=key, defaults=defaults)[1]:
        return None
    if change.review(answers).digest != digest:
        raise Outdated
    return change.perform(answers)


def day_field(label: str, *, first: date, last: date, initial: date, hint: str = "") -> forms.DateField:
    def within(value: date) -> None:
        if not first <= value <= last:
            message = _("Choose a day from %(first)s to %(last)s.")
            raise forms.ValidationError(message % {"first": said(first), "last": said(last)})

    widget = forms.DateInput({"type": "date", "min": first.isoformat(), "max": last.isoformat()}, format="%Y-%m-%d")
    return forms.DateField(label=label, initial=initial, help_text=hint, widget=widget, validators=[within])
