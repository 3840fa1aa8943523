"""The customer's account as a document froze it, in the words of its PDF, its mail and its page."""

from billing.invoices.models import Document
from billing.presentation.wording import Wording


def account_note(document: Document, *, language: str | None, alone: bool = True) -> str:
    """Empty if the document froze no account. Unless it is `alone`, only what bears on its own amount."""
    if not (account := document.content.account):
        return ""
    say = Wording(language)
    sentences = (
        (
            account.payout,
            "Z depozytu lub portfela baterii trafia na konto {}.",
            "The deposit or the battery's wallet pays {} into your account.",
        ),
        (
            -account.payout,
            "Cofamy {} z wcześniejszej wypłaty z depozytu lub portfela baterii.",
            "We take back {} of an earlier payout from the deposit or the battery's wallet.",
        ),
        (
            account.prepaid,
            "Na ten dokument zaliczamy {} nadpłaty.",
            "An overpayment covers {} of this document.",
        ),
        (
            alone and account.overpaid,
            "Zostaje {} nadpłaty: zaliczymy ją na kolejne dokumenty albo zwrócimy na życzenie.",
            "{} remains in your favour, for later documents or for a refund if you ask.",
        ),
        (
            alone and account.earlier_debt,
            "Osobno zostaje do zapłaty {} z wcześniejszych dokumentów, chyba że przelew jest już w drodze.",
            "Apart from this, {} is left to pay on earlier documents, unless your transfer is on its way.",
        ),
    )
    said = " ".join(say(pl, en).format(say.money(amount)) for amount, pl, en in sentences if amount > 0)
    if not alone:
        return said
    day = say.day(document.issue_date)
    clear = say("Nie ma nadpłaty ani wcześniejszych należności.", "There is no overpayment and no earlier debt.")
    return f"{say('Twoje konto na dzień', 'Your account on')} {day}. {said or clear}"
