"""What the bank reported, and whose it is. Each change of a payment's state posts to the ledger."""

from django.db import models
from django.db.models import Q

from billing.contracts.models import Customer
from foundation.append_only import AppendOnly

RETURNED_REFUND = "returned refund"
"""What matched a line that brings a refund back."""


class BankStatement(AppendOnly):
    """Amounts are grosze."""

    account = models.CharField(max_length=40)
    reference = models.CharField(max_length=100)
    layout = models.CharField(max_length=30)
    first_date = models.DateField()
    last_date = models.DateField()
    opening = models.BigIntegerField()
    closing = models.BigIntegerField()
    repeated = models.BigIntegerField(default=0, help_text="The sum of its lines that an earlier statement brought.")
    digest = models.CharField(max_length=64, unique=True)
    file_name = models.CharField(max_length=255)
    imported_by = models.CharField(max_length=254)
    imported_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Statement {self.reference}"


class Payment(models.Model):
    """One line of a statement. What the bank said never changes; only whose it is does."""

    class State(models.TextChoices):
        UNMATCHED = "unmatched"
        MATCHED = "matched"
        REFUND = "refund", "Pays out a refund"
        OTHER = "other", "Not a customer's"

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="payments")
    fingerprint = models.CharField(max_length=32, unique=True, help_text="The same in statements that overlap.")
    booked_date = models.DateField()
    amount = models.BigIntegerField(help_text="Grosze; negative when money left the seller's account.")
    is_reversal = models.BooleanField(default=False)
    party_name = models.TextField(blank=True)
    party_account = models.CharField(max_length=40, blank=True)
    paid_to = models.CharField(max_length=40, blank=True, help_text="The individual account, or the bank's part of it.")
    title = models.TextField(blank=True)
    bank_reference = models.CharField(max_length=100, blank=True)

    state = models.CharField(max_length=10, choices=State, default=State.UNMATCHED)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="payments")
    named = models.JSONField(default=list, help_text="The ids of the documents that it says it pays.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    matched_by = models.CharField(max_length=254, blank=True, help_text="The rule, or the person.")

    class Meta:
        indexes = [models.Index(fields=["booked_date"], condition=Q(state="unmatched"), name="unmatched_payments")]
        constraints = [
            models.CheckConstraint(
                condition=Q(state__in=["matched", "refund"], customer__isnull=False)
                | Q(state__in=["unmatched", "other"], customer=None),
                name="matched_payment_has_a_customer",
            )
        ]

    def __str__(self) -> str:
        return f"Payment {self.pk}"


class RefundFile(AppendOnly):
    """Transfer orders for the bank, kept as they were made."""

    content = models.TextField()
    made_by = models.CharField(max_length=254)
    made_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Refund file {self.pk}"


class Refund(models.Model):
    """Money on its way back to a customer. It leaves their balance when it is ordered."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="refunds")
    amount = models.BigIntegerField(help_text="Grosze.")
    to_account = models.CharField(max_length=26)
    ordered_date = models.DateField()
    ordered_by = models.CharField(max_length=254)
    cancelled_date = models.DateField(null=True)
    file = models.ForeignKey(RefundFile, models.PROTECT, null=True, related_name="refunds")
    paid_by = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="refund")

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(amount__gt=0), name="refund_is_positive")]

    def __str__(self) -> str:
        return f"Refund {self.reference}"

    @property
    def reference(self) -> str:
        """In the transfer's title, by which the statement's line finds it."""
        return f"ZW/{self.pk:08d}"
