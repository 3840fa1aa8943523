from django.db import models

from billing.invoices.models import Document
from foundation.append_only import AppendOnly


class StoredPdf(AppendOnly):
    """Written only after the file is whole, so a file that no row names is a leftover and is never served."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="pdf")
    name = models.CharField(max_length=200, help_text="In the default storage.")
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name
