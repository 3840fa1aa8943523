from collections.abc import Iterator

from billing.presentation.labels import series_label
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Highlight, Row, Table, Working
from tariffs.engine.lines import gross_of
from tariffs.engine.net_billing import PAYABLE
from tariffs.engine.state import State
from tariffs.engine.statement import Deposit, Statement


def highlight(statement: Statement, say: Wording) -> Highlight | None:
    if (deposit := statement.deposit) is None:
        return None
    facts = []
    if deposit.refunded:
        facts.append((say("Zwrot na konto klienta", "Refunded to your account"), say.money(deposit.refunded)))
    if deposit.lapsed:
        facts.append((say("Wygasło w tym okresie", "Lapsed in this period"), say.money(deposit.lapsed)))
    if awaiting_wh := sum(accrual.wh for accrual in statement.closing.accruals):
        facts.append((say("Czeka na doliczenie", "Awaiting crediting"), say.kwh(awaiting_wh)))
    if lots := statement.closing.deposit:
        first_expiry = say.day(min(lot.last_usable_date for lot in lots))
        facts.append((say("Najstarsza część ważna do", "Oldest part usable until"), first_expiry))
    day = say.day(statement.period.last)
    return Highlight(
        anchor="deposit",
        label=say("Depozyt prosumencki", "Prosumer deposit"),
        figure=say.amount(deposit.closing),
        unit="zł",
        caption=say(f"stan na {day}", f"as of {day}"),
        facts=facts,
    )


def movements(deposit: Deposit, say: Wording) -> dict[str, int]:
    """From the opening balance to the closing one."""
    return {
        say("Na początku", "At the start"): deposit.opening,
        say("+ doliczono", "+ credited"): deposit.added,
        say("− na energię", "− paid for energy"): deposit.used,
        say("− zwrot", "− refunded"): deposit.refunded,
        say("− wygasło", "− lapsed"): deposit.lapsed,
        say("= na końcu", "= at the end"): deposit.closing,
    }


def lots_table(state: State, say: Wording) -> Table | None:
    rows = [
        Row(say.month(lot.month), [say.day(lot.last_usable_date), say.money(lot.refund_cap), say.money(lot.left)])
        for lot in state.deposit
    ]
    columns = [say("Ważne do", "Usable until"), say("Zwrot najwyżej", "Refund at most"), say("Zostało", "Left")]
    caption = say("Z czego składa się depozyt", "What the deposit is made of")
    return Table(say("Energia oddana", "Exported in"), columns, rows, caption) if rows else None


def working(statement: Statement, say: Wording) -> Working | None:
    if (deposit := statement.deposit) is None:
        return None
    moves = movements(deposit, say)
    row = Row(say.period(statement.period), [say.money(amount) for amount in moves.values()])
    tables = [Table(say("Okres", "Period"), list(moves), [row]), _credits(deposit, say)]
    payable = [line for line in statement.lines if line.code in PAYABLE]
    gross = say.money(gross_of(payable, statement.vat_percent, by_line=statement.vat_by_line))
    return Working(
        anchor="deposit",
        title=say("Depozyt prosumencki (net-billing)", "Prosumer deposit (net-billing)"),
        lead=say(
            "Wartość oddanej energii trafia do depozytu. Płaci on, od najstarszej części, tylko za energię czynną "
            f"z VAT, która w tym okresie kosztowała {gross}.",
            "The value of your export goes into the deposit. Oldest part first, it pays only for energy with its "
            f"VAT, which cost {gross} in this period.",
        ),
        tables=[table for table in (*tables, lots_table(statement.closing, say)) if table],
        notes=list(_notes(statement, deposit, say)),
    )


def _credits(deposit: Deposit, say: Wording) -> Table | None:
    rows = [
        Row(
            say.month(credit.month),
            [
                say.kwh(credit.wh),
                f"{say.text(series_label(credit.series))} {say.number(credit.price, 2)}",
                say.number(credit.uplift, 2),
                say.money(credit.amount),
            ],
        )
        for credit in deposit.credited
    ]
    columns = [
        say("Ilość", "Quantity"),
        say("× cena, zł/MWh", "× price, zł/MWh"),
        say("× współczynnik", "× uplift"),
        say("= doliczono", "= credited"),
    ]
    caption = say("Co doliczyliśmy", "What we credited")
    return Table(say("Energia oddana", "Exported in"), columns, rows, caption) if rows else None


def _notes(statement: Statement, deposit: Deposit, say: Wording) -> Iterator[str]:
    if awaiting := "; ".join(f"{say.month(one.month)}: {say.kwh(one.wh)}" for one in statement.closing.accruals):
        yield say(
            f"Energia oddana, którą doliczymy na następnej fakturze – {awaiting}.",
            f"Export that we will credit on the next invoice – {awaiting}.",
        )
    if any(credit.series == "rce" for credit in deposit.credited):
        yield say(
            "RCE to tu średnia ważona energią oddaną, z cenami ujemnymi liczonymi jako zero. Pokazujemy ją w "
            "zaokrągleniu, a liczymy z cen dokładnych, więc iloczyn może się nieco różnić.",
            "RCE here is the mean weighted by export, with negative prices counted as zero. It is shown rounded "
            "and applied exactly, so the product may differ slightly.",
        )
    if deposit.refunded:
        refund = say.money(deposit.refunded)
        yield say(
            f"Zwrot {refund} zapisaliśmy na Twoim koncie klienta. Zmniejsza saldo konta, a nie kwotę tej faktury.",
            f"The refund of {refund} went to your account. It lowers your balance, not this invoice's amount.",
        )
    if deposit.closing or deposit.refunded or deposit.lapsed:
        yield say(
            "Część niewykorzystaną do końca jej terminu lub umowy zwracamy do ustawowego limitu, a reszta wygasa.",
            "A part left at the end of its time, or of the contract, is refunded up to the legal cap; the rest lapses.",
        )
