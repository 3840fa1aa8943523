"""What a forecast invoice is, and what its period's invoice does with it: for the PDF, the mail and the portal."""

from billing.presentation.wording import Wording
from foundation.text import Text
from tariffs.engine.statement import Statement

BASES = {
    "last_year": Text("odczytów z tych samych dni rok wcześniej", "the readings of the same days a year earlier"),
    "declared": Text("zadeklarowanego przez Ciebie rocznego zużycia", "the yearly use that you declared"),
    "annual": Text("rocznego zużycia podanego przez operatora", "the annual use that your operator gave"),
}


def forecast_note(statement: Statement | None, *, language: str | None) -> str:
    """Empty for a bill that has nothing to do with forecasts."""
    say = Wording(language)
    if statement and statement.forecast:
        return say(
            "To prognoza za dni {0} – {1}, a nie odczyt. Pobór, {2}, przyjęliśmy na podstawie {3}. Wyceniamy okres "
            "od jego początku i odejmujemy wcześniejsze prognozy. Faktura za okres do {4} rozliczy rzeczywiste "
            "zużycie i odejmie tę kwotę. Inne zużycie możesz zgłosić w portalu klienta.",
            "This is a forecast for {0} – {1}, not a reading. We assumed an import of {2}, from {3}. We price the "
            "period from its start and take off earlier forecasts. The invoice for the period to {4} will bill your "
            "real use and deduct this amount. You can declare a different use in the portal.",
        ).format(
            *(say.day(statement.days.start), say.day(statement.days.last), say.kwh(statement.import_wh)),
            *(say.text(BASES[statement.forecast.basis]), say.day(statement.period.last)),
        )
    if statement and statement.deducted:
        left = statement.invoiced.due
        return say(
            "Cały okres kosztuje {}. Odejmujemy {} z faktur prognozowych, więc zostaje {}. Prognozę, która nie jest "
            "jeszcze zapłacona, nadal liczymy w saldzie konta.",
            "The whole period costs {}. We deduct the {} of its forecast invoices, which leaves {}. A forecast that "
            "is not paid yet still counts in your account's balance.",
        ).format(*map(say.money, (statement.due, statement.due - left, left)))
    return ""
