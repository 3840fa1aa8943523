from billing.invoices.models import Document
from billing.invoices.numbering import STORAGE_CORRECTIONS

_TITLES: dict[str, str] = {
    Document.Kind.INVOICE: "Faktura",
    Document.Kind.CORRECTION: "Faktura korygująca",
    Document.Kind.NOTICE: "Zawiadomienie",
    Document.Kind.SUMMARY: "Podsumowanie umowy",
    Document.Kind.DEBIT_NOTE: "Nota obciążeniowa",
}


def title_of(kind: str, series: str) -> str:
    return "Korekta stanu magazynu" if series == STORAGE_CORRECTIONS else _TITLES[kind]
