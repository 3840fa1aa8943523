"""What a customer in arrears reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.care.arrears.accrual import Stretch, total
from billing.care.arrears.models import Instalment
from billing.care.arrears.queries import LONG_OVERDUE, left
from billing.invoices.content import Block, Facts, Heading, Letter, Paragraph, Table, paragraph
from billing.payments.allocation import Debt
from billing.presentation import formats
from billing.presentation.wording import as_text, day_text, figure, money_text, say
from foundation.text import Text
from tariffs.engine.units import Grosze, divide

DAYS_TO_PAY = 14
LONGEST_TITLE = 140
Titles = Mapping[int, str]
"""By document, what a transfer quotes for it."""
_SEVERAL_POINTS = paragraph("Ta kwota obejmuje też Twoje inne punkty poboru.", "That includes your other points.")
ALTERNATIVES = (
    Text("rozłożenie długu na raty albo odroczenie terminu płatności", "paying in instalments, or a later due date"),
    Text("licznik przedpłatowy", "a prepayment meter"),
    Text(
        "dodatek mieszkaniowy lub inna pomoc z gminy albo ośrodka pomocy społecznej",
        "a housing allowance, or other help from your municipality or welfare centre",
    ),
    Text("doradztwo w sprawie zadłużenia i oszczędzania energii", "advice on debt and on saving energy"),
)


@dataclass(frozen=True)
class Working:
    """All the interest on one debt so far."""

    debt: Debt
    through: date
    stretches: list[Stretch]
    charged: Grosze
    waived: Grosze

    @property
    def amount(self) -> Grosze:
        """What is still to charge. Only what was charged can be given back."""
        return max(total(self.stretches) - self.charged - self.waived, -self.charged)


def _debts(debts: Sequence[Debt]) -> Table:
    head = Text("Dokument", "Document"), Text("Termin", "Due"), Text("Kwota", "Amount"), Text("Pozostało", "Left")
    rows = (
        (as_text(one.number), day_text(one.due_date), money_text(one.amount), money_text(one.left)) for one in debts
    )
    return Table(head, tuple(rows))


def _transfer(debts: Sequence[Debt], account: str, titles: Titles | None) -> Facts:
    quoted = " ".join((titles or {}).get(one.document_id or 0, one.number) for one in debts)
    title = quoted if len(quoted) <= LONGEST_TITLE else quoted[: LONGEST_TITLE + 1].rpartition(" ")[0]
    return Facts(
        (
            (Text("Razem do zapłaty", "Total to pay"), money_text(left(debts))),
            (Text("Numer rachunku", "Account number"), as_text(formats.account_number(account))),
            (Text("Tytuł przelewu", "Transfer title"), as_text(title)),
        )
    )


def _counted(through: date) -> Paragraph:
    return paragraph(
        "Uwzględniliśmy wpłaty zaksięgowane do {}. Jeśli Twój przelew jest już w drodze, nie płać drugi raz.",
        "We have counted payments booked by {}. If your transfer is on its way, do not pay again.",
        through,
    )


def reminder(debts: Sequence[Debt], *, stage: int, account: str, through: date, titles: Titles | None = None) -> Letter:
    first = Text("Przypomnienie o płatności", "Payment reminder")
    return Letter(
        first if stage == 1 else Text("Ponowne przypomnienie o płatności", "Second payment reminder"),
        (
            paragraph(
                "Minął termin płatności, a do zapłaty pozostało {}. Prosimy o wpłatę.",
                "The due date has passed, and {} is still to pay. Please pay it.",
                money_text(left(debts)),
            ),
            *([_SEVERAL_POINTS] if len({one.contract_id for one in debts}) > 1 else []),
            _debts(debts),
            _transfer(debts, account, titles),
            _counted(through),
            paragraph(
                "Za każdy dzień opóźnienia możemy naliczyć odsetki ustawowe. Jeśli trudno Ci zapłacić całość, "
                "skontaktuj się z nami: dług można rozłożyć na raty.",
                "We may charge statutory interest for each day of delay. If it is hard to pay it all, contact us: "
                "you may be able to pay in instalments.",
            ),
        ),
    )


def warning(debts: Sequence[Debt], *, account: str, through: date, titles: Titles | None = None) -> Letter:
    return Letter(
        Text("Wezwanie do zapłaty przed wstrzymaniem dostaw", "Demand for payment before disconnection"),
        (
            paragraph(
                "Zalegasz z płatnością od co najmniej {} dni. Zapłać zaległe i bieżące należności, razem {}, w ciągu "
                "{} dni od otrzymania tego pisma. Inaczej zamierzamy zlecić operatorowi wstrzymanie dostarczania "
                "energii (art. 6b Prawa energetycznego).",
                "A payment is at least {} days overdue. Pay what is overdue and current, {} in all, within {} days "
                "of receiving this letter. Otherwise we intend to have the operator cut off your supply (Energy Law, "
                "art. 6b).",
                LONG_OVERDUE.days,
                money_text(left(debts)),
                DAYS_TO_PAY,
            ),
            _debts(debts),
            _transfer(debts, account, titles),
            _counted(through),
            Heading(Text("Jak uniknąć wstrzymania dostaw", "How to avoid disconnection")),
            paragraph("Skontaktuj się z nami. Możliwe rozwiązania:", "Contact us. The alternatives are:"),
            Paragraph(
                Text(*("\n".join(f"– {one.in_language(code)}" for one in ALTERNATIVES) for code in ("pl", "en")))
            ),
            paragraph(
                "Jeśli jesteś odbiorcą wrażliwym albo od prądu zależy czyjeś zdrowie, daj nam znać od razu. "
                "Wznowienie dostaw po wstrzymaniu może być płatne według taryfy operatora.",
                "If you are a vulnerable customer, or someone's health depends on the supply, tell us at once. "
                "The operator's tariff may charge for reconnection.",
            ),
            Heading(Text("Jeśli się nie zgadzasz", "If you disagree")),
            paragraph(
                "Złóż reklamację w ciągu {} dni od otrzymania tego pisma. Do jej rozpatrzenia nie wstrzymamy dostaw. "
                "Jeśli jej nie uznamy, odbiorca w gospodarstwie domowym ma 14 dni, by zwrócić się do Koordynatora do "
                "spraw negocjacji przy Prezesie URE. Wtedy także nie wstrzymamy dostaw; poinformuj nas o wniosku.",
                "Complain within {} days of receiving this letter. We will not cut you off before we answer. If we "
                "reject it, a household has 14 days to go to the Negotiation Coordinator at the regulator, URE. That "
                "too stops a disconnection; tell us that you have applied.",
                DAYS_TO_PAY,
            ),
        ),
    )


def _working(working: Working) -> Iterator[Block]:
    debt = working.debt
    yield Heading(say("{}, termin płatności {}", "{}, due on {}", debt.number, debt.due_date))
    head = (
        *(Text("Od", "From"), Text("Do", "Through"), Text("Dni", "Days"), Text("Zaległość", "Overdue")),
        *(Text("Stopa roczna", "Yearly rate"), Text("Odsetki, zł", "Interest, zł")),
    )
    rows = tuple(
        (
            *(day_text(one.first_date), day_text(one.last_date), as_text(one.days), money_text(one.principal)),
            figure(one.percent, places=2, unit="%"),
            figure(Decimal(divide(*(one.exact * 100).as_integer_ratio())).scaleb(-4), places=4),
        )
        for one in working.stretches
    )
    if rows:
        yield Table(head, rows)
    facts = [(Text("Odsetki razem", "Interest in all"), total(working.stretches))]
    earlier = (
        (Text("Naliczone wcześniej", "Charged before"), working.charged),
        (Text("Umorzone", "Waived"), working.waived),
    )
    if deducted := [(label, -amount) for label, amount in earlier if amount]:
        facts += [*deducted, (Text("Na tej nocie", "On this note"), working.amount)]
    yield Facts(tuple((label, money_text(amount)) for label, amount in facts))


def interest_note(workings: Sequence[Working], *, for_firms: bool) -> Letter:
    amount = sum(one.amount for one in workings)
    title = Text("Odsetki ustawowe za opóźnienie", "Statutory interest for late payment")
    if for_firms:
        title = say("{} w transakcjach handlowych", "{} in commercial transactions", title)
    opening = paragraph(
        "Za opóźnienie w zapłacie naliczyliśmy {} odsetek.", "We have charged {} for late payment.", money_text(amount)
    )
    if amount < 0:
        title = Text("Zmniejszenie odsetek", "Interest reduced")
        opening = paragraph(
            "Przeliczyliśmy odsetki ponownie i zmniejszamy je o {}.",
            "We have worked out the interest again, and reduce it by {}.",
            money_text(-amount),
        )
    method = paragraph(
        "Odsetki to zaległość × stopa roczna × dni ÷ 365, od dnia po terminie płatności do dnia zapłaty włącznie. "
        "Sumę dla każdego dokumentu zaokrąglamy raz, do grosza. Nie liczymy odsetek od odsetek ani od kwot, które "
        "cofnęła korekta.",
        "Interest is the overdue amount × the yearly rate × days ÷ 365, from the day after the due date through the "
        "day of payment. Each document's sum is rounded once, to the grosz. There is no interest on interest, or on "
        "what a correction took back.",
    )
    return Letter(title, (opening, *(block for one in workings for block in _working(one)), method))


def interest_cancelled(number: str) -> Letter:
    opening = paragraph("Rezygnujemy z odsetek z noty {}.", "We waive the interest on note {}.", number)
    return Letter(Text("Anulowanie odsetek", "Interest cancelled"), (opening,))


def plan(
    debts: Sequence[Debt],
    instalments: Sequence[Instalment],
    *,
    grace_days: int,
    account: str,
    titles: Titles | None = None,
) -> Letter:
    head = Text("Rata", "Instalment"), Text("Termin", "Due"), Text("Kwota", "Amount")
    rows = tuple((as_text(n), day_text(one.due_date), money_text(one.amount)) for n, one in enumerate(instalments, 1))
    return Letter(
        Text("Spłata w ratach", "Instalment plan"),
        (
            paragraph("Rozkładamy na raty {}.", "You may pay {} in instalments.", money_text(left(debts))),
            _debts(debts),
            Heading(Text("Harmonogram", "Schedule")),
            Table(head, rows),
            _transfer(debts, account, titles),
            paragraph(
                "Dopóki płacisz raty i bieżące rachunki, nie wysyłamy wezwań. Plan wygasa, gdy rata spóźni się o ponad "
                "{} dni albo inny rachunek o {} dni. Odsetki ustawowe biegną nadal.",
                "While you pay the instalments and your current bills, we send no demands. The plan ends if an "
                "instalment is over {} days late, or another bill {} days. Statutory interest still runs.",
                grace_days,
                LONG_OVERDUE.days,
            ),
        ),
    )
