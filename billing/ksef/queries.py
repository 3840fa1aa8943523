from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from billing.invoices.models import Document
from billing.ksef.models import Connection, Session, Submission

Status = Submission.Status


def is_on() -> bool:
    return bool(settings.KSEF_URL)


def transfer_title(document: Document, *, ksef_number: str) -> str:
    """A firm quotes the KSeF number (VAT act, art. 108g). A PDF passes its stamp's, which never changes."""
    return ksef_number if ksef_number and document.content.buyer.kind != "consumer" else document.number.text


def transfer_titles(documents: Collection[Document]) -> dict[int, str]:
    """By document id, as they stand now: for mails, pages and reminders."""
    numbers = dict(Submission.objects.filter(pk__in=[one.pk for one in documents]).values_list("pk", "number"))
    for one in documents:
        if one.kind == Document.Kind.OLD_INVOICE and one.content.original:
            numbers[one.pk] = one.content.original.ksef_number
    return {one.pk: transfer_title(one, ksef_number=numbers.get(one.pk, "")) for one in documents}


def holding_pdfs() -> QuerySet[Submission]:
    """Those with neither a KSeF number nor offline codes yet."""
    return Submission.objects.filter(status__in=Submission.OPEN, stamp=None) if is_on() else Submission.objects.none()


def expressible() -> QuerySet[Submission]:
    """All but the corrections whose invoice has no number yet."""
    invoice = Submission.objects.filter(
        document__settlement=OuterRef("document__settlement"), document__revision=0, status__in=Submission.OPEN
    )
    adjusted = Submission.objects.filter(document=OuterRef("document__adjusts"), status__in=Submission.OPEN)
    return Submission.objects.filter(Q(document__revision=0) | ~Exists(invoice), ~Exists(adjusted))


def due_submissions(*, now: datetime) -> QuerySet[Submission]:
    return expressible().filter(status=Status.WAITING, next_attempt_at__lte=now).order_by("pk")


def due_sessions(*, now: datetime) -> QuerySet[Session]:
    return Session.objects.filter(next_attempt_at__lte=now).order_by("next_attempt_at", "pk")


def last_error() -> str:
    return Connection.objects.values_list("last_error", flat=True).first() or ""


@dataclass(frozen=True)
class Backlog:
    is_on: bool
    unsent: int
    unanswered: int
    rejected: int
    overdue: int
    offline: int
    trouble: str

    @property
    def count(self) -> int:
        return self.unsent + self.unanswered + self.rejected

    def __str__(self) -> str:
        if not self.is_on:
            return f"not configured. Unsent: {self.count}, past the deadline: {self.overdue}."
        return (
            f"unsent: {self.unsent}, awaiting an answer: {self.unanswered}, rejected: {self.rejected}. "
            f"Of these, issued offline: {self.offline}, past the deadline: {self.overdue}. {self.trouble}"
        ).strip()


def backlog(*, today: date) -> Backlog:
    counts = Submission.objects.filter(status__in=Submission.OPEN).aggregate(
        unsent=Count("pk", filter=Q(status=Status.WAITING)),
        unanswered=Count("pk", filter=Q(status=Status.SENT)),
        rejected=Count("pk", filter=Q(status=Status.REJECTED)),
        overdue=Count("pk", filter=Q(deadline_date__lt=today)),
        offline=Count("stamp"),
    )
    return Backlog(is_on=is_on(), trouble=last_error() if is_on() else "", **counts)
