from django.db import models

from foundation.append_only import AppendOnly


class Takeover(AppendOnly):
    """The reconciliation report of a load that was stored."""

    report = models.TextField()
    loaded_by = models.CharField(max_length=254)
    loaded_at = models.DateTimeField()

    class Meta:
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return f"Takeover {self.pk}"
