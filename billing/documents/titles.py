from billing.invoices.models import Document

STORAGE_CORRECTION_SERIES = "KM"
"""Corrections that move kWh and no money, and so are not VAT documents."""


def title_of(kind: str, series: str) -> str:
    if kind == Document.Kind.INVOICE:
        return "Faktura"
    return "Korekta stanu magazynu" if series == STORAGE_CORRECTION_SERIES else "Faktura korygująca"
