from django.db import models


class SentForm(models.Model):
    """What one drawing of a page sent. Nothing here can be read without that request."""

    digest = models.CharField(max_length=64, unique=True)
    page_digest = models.CharField(max_length=64, db_index=True)
    received_at = models.DateTimeField(db_index=True)
    has_worked = models.BooleanField(default=False, help_text="Set in the transaction that does the work.")
    answered_at = models.DateTimeField(null=True)
    sealed_answer = models.BinaryField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Form sent at {self.received_at}"
