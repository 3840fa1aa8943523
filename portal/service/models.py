from django.db import models

from billing.contracts.models import Contract, Customer
from portal.accounts.models import User


class Submission(models.Model):
    """A confirmation that was carried out. Sending the same page again finds it, and does nothing."""

    key = models.UUIDField(primary_key=True)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    submitted_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.key)


class EmailChange(models.Model):
    """A new address that waits for its link to be opened. Only a digest of the link is kept."""

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="email_change")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    email = models.EmailField()
    digest = models.CharField(max_length=64)
    sent_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Email change {self.pk}"
