"""What a customer on level payments reads."""

from datetime import date

from billing.invoices.content import Facts, Letter, paragraph
from billing.presentation import formats
from billing.presentation.wording import as_text, money_text
from foundation.text import Text
from tariffs.engine.units import Grosze

ASKED = Text("Na Twoją prośbę kończymy równe raty.", "As you asked, level payments have ended.")
MISSED = Text("Kończymy równe raty, bo rata nie wpłynęła w terminie.", "Level payments have ended: one was missed.")
LEFT = Text("Równe raty kończą się razem z umową.", "Level payments have ended with your contract.")


def amount_set(
    *, amount: Grosze, since: date, year_due: Grosze, balance: Grosze, account: str, number: str, grace_days: int
) -> Letter:
    facts = (
        (Text("Prognoza rachunków na rok", "The year's forecast bills"), money_text(year_due)),
        (Text("Saldo (minus to nadpłata)", "Balance (a minus is in your favour)"), money_text(balance)),
        (Text("Numer rachunku", "Account number"), as_text(formats.account_number(account))),
        (Text("Tytuł przelewu", "Transfer title"), as_text(f"Nr klienta {number}")),
    )
    return Letter(
        Text("Twoja równa rata", "Your level payment"),
        (
            paragraph(
                "Płać co miesiąc {} zamiast kwot z faktur. Pierwszy termin dla tej kwoty to {}.",
                "Pay {} each month in place of the invoices' amounts. This amount is first due on {}.",
                money_text(amount),
                since,
            ),
            Facts(facts),
            paragraph(
                "Rata to prognoza i saldo podzielone przez 12, zaokrąglone w górę do 5 zł. Sprawdzamy ją co trzy "
                "miesiące. Dopóki ją płacisz, nie masz zaległości ani odsetek. Gdy spóźni się o ponad {} dni, równe "
                "raty się kończą i trzeba zapłacić całe saldo. Możesz zrezygnować w każdej chwili.",
                "It is the forecast and the balance divided by 12, rounded up to 5 zł. We review it every three "
                "months. While you pay it, nothing is overdue and there is no interest. If it is over {} days late, "
                "level payments end and the whole balance falls due. You may stop at any time.",
                grace_days,
            ),
        ),
    )


def ended(why: Text, *, owed: Grosze, settle_by: date) -> Letter:
    rest = paragraph("{} Nie masz nic do zapłaty.", "{} There is nothing to pay.", why)
    if owed > 0:
        rest = paragraph(
            "{} Zapłać pozostałe {} do {}.", "{} Pay the remaining {} by {}.", why, money_text(owed), settle_by
        )
    later = paragraph("Kolejne faktury płać w ich terminach.", "Pay later invoices by their own due dates.")
    return Letter(Text("Koniec równych rat", "Level payments have ended"), (rest, later))
