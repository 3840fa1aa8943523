from billing.invoices.models import Document
from billing.invoices.numbering import STORAGE_CORRECTIONS


def title_of(kind: str, series: str) -> str:
    if kind == Document.Kind.INVOICE:
        return "Faktura"
    return "Korekta stanu magazynu" if series == STORAGE_CORRECTIONS else "Faktura korygująca"
