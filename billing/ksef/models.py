from django.conf import settings
from django.db import models
from django.db.models import Q

from billing.invoices.models import Document
from foundation.append_only import AppendOnly


class InvoiceFile(AppendOnly):
    """The exact FA(3) bytes. KSeF and the verification codes know an invoice by their hash."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="ksef_files")
    xml = models.BinaryField()
    sha256 = models.CharField(max_length=44, help_text="In Base64, as KSeF writes it.")
    corrected_number = models.CharField(max_length=36, blank=True, help_text="The KSeF number that it refers to.")
    made_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.sha256


class Session(models.Model):
    """One of KSeF's sessions, followed until its results and receipts are stored."""

    reference = models.CharField(max_length=36, unique=True)
    opened_at = models.DateTimeField()
    is_closed = models.BooleanField(default=False, help_text="KSeF confirmed that it has the whole package.")
    polls = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True, db_index=True, help_text="Empty: nothing is left to ask.")

    def __str__(self) -> str:
        return self.reference


class Receipt(AppendOnly):
    """A page of a session's UPO, as KSeF sent it."""

    session = models.ForeignKey(Session, models.PROTECT, related_name="receipts")
    reference = models.CharField(max_length=36, unique=True)
    xml = models.BinaryField()

    def __str__(self) -> str:
        return self.reference


class Submission(models.Model):
    """An invoice or a VAT correction that belongs in KSeF. Made in the transaction that issues it."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Unsent"
        SENT = "sent", "Sent, no answer yet"
        ACCEPTED = "accepted"
        REJECTED = "rejected"
        OUTSIDE = "outside", "Issued outside KSeF"

    OPEN = (Status.WAITING, Status.SENT, Status.REJECTED)

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="ksef")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    number = models.CharField("KSeF number", max_length=36, blank=True, db_index=True)
    deadline_date = models.DateField("deadline", help_text="The first working day after the day of issue.")
    file = models.ForeignKey(InvoiceFile, models.PROTECT, null=True, related_name="+")
    session = models.ForeignKey(Session, models.PROTECT, null=True, related_name="submissions")
    attempts = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField()
    code = models.PositiveSmallIntegerField("KSeF's status code", null=True)
    cause = models.TextField(blank=True)
    replaced_sha256 = models.CharField(
        max_length=44, blank=True, help_text="Of a file that was issued offline and then rejected."
    )

    class Meta:
        verbose_name = "KSeF invoice"
        constraints = [
            models.CheckConstraint(
                condition=Q(status="accepted", number__gt="") | (~Q(status="accepted") & Q(number="")),
                name="ksef_number_once_accepted",
            ),
            models.UniqueConstraint(fields=["number"], condition=~Q(number=""), name="one_document_a_ksef_number"),
        ]

    def __str__(self) -> str:
        return f"{self.document} in KSeF"

    @property
    def holds_pdf(self) -> bool:
        return bool(settings.KSEF_URL) and self.status in self.OPEN and not hasattr(self, "stamp")


class Stamp(AppendOnly):
    """The codes on the PDF. Frozen, so that a lost PDF can be drawn again byte for byte."""

    submission = models.OneToOneField(Submission, models.PROTECT, primary_key=True, related_name="stamp")
    invoice_url = models.TextField()
    number = models.CharField(max_length=36, blank=True, help_text="Empty when issued offline.")
    certificate_url = models.TextField(blank=True, help_text="Only when issued offline.")

    def __str__(self) -> str:
        return self.number or "OFFLINE"


class Connection(models.Model):
    """One process at a time talks to KSeF, whose limits count for the whole seller."""

    holder = models.CharField(max_length=32, blank=True)
    next_attempt_at = models.DateTimeField(help_text="While held: when another process may take over.")
    failures = models.PositiveIntegerField(default=0)
    last_error = models.TextField(blank=True)
    down_since_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="only_one_ksef_connection")]

    def __str__(self) -> str:
        return "The connection to KSeF"
