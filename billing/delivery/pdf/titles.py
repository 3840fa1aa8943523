from billing.invoices.models import Document
from billing.invoices.numbering import INTEREST_NOTES, STORAGE_CORRECTIONS

_TITLES: dict[str, str] = {
    Document.Kind.INVOICE: "Faktura",
    Document.Kind.CORRECTION: "Faktura korygująca",
    Document.Kind.NOTICE: "Zawiadomienie",
    Document.Kind.SUMMARY: "Podsumowanie umowy",
    Document.Kind.DEBIT_NOTE: "Nota obciążeniowa",
    Document.Kind.CREDIT_NOTE: "Nota uznaniowa",
    Document.Kind.EXTRA_INVOICE: "Faktura",
    Document.Kind.EXTRA_CORRECTION: "Faktura korygująca",
    Document.Kind.OLD_INVOICE: "Faktura",
}
_ANY_BALANCE = "Korekta salda"


def title_of(kind: str, series: str) -> str:
    if series == INTEREST_NOTES:
        return "Nota odsetkowa"
    return _ANY_BALANCE if series == STORAGE_CORRECTIONS else _TITLES[kind]


def balance_title(*, storage: bool, deposit: bool, wallet: bool) -> str:
    """Of a correction that is not an invoice, by the balances that it changes."""
    titles = {"Korekta stanu magazynu": storage, "Korekta stanu depozytu": deposit, "Korekta portfela baterii": wallet}
    fitting = [title for title, changes in titles.items() if changes]
    return fitting[0] if len(fitting) == 1 else _ANY_BALANCE
