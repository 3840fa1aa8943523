"""The parts of the difference between two bills, in words and as bars."""

from dataclasses import dataclass
from functools import partial

from billing.insight.change import Cause, why_it_differs
from billing.presentation import formats
from billing.presentation.labels import credit_label, line_label
from billing.presentation.wording import Wording
from tariffs.engine.statement import Statement
from tariffs.engine.units import Grosze, divide

HALF_WIDTH = 100


@dataclass(frozen=True)
class Part:
    name: str
    reason: str
    amount: Grosze
    width: int

    @property
    def left(self) -> int:
        return HALF_WIDTH - self.width if self.amount < 0 else HALF_WIDTH


def _words(cause: Cause, before: Statement, after: Statement, say: Wording) -> tuple[str, str]:
    def moved(was: str, now: str) -> str:
        return say(f"poprzednio {was}, teraz {now}", f"{was} then, {now} now")

    match cause:
        case "use":
            daily = moved(*(say.kwh(divide(one.import_wh, one.period.length)) for one in (before, after)))
            zones = say(" Liczy się też podział na strefy.", " The split by zone counts too.") * (len(after.energy) > 1)
            return say("Zużycie", "Use"), say(f"Pobór na dzień: {daily}.", f"Import a day: {daily}.") + zones
        case "prices":
            spot = ""
            if before.spot and after.spot:
                means = moved(say.number(before.spot.mean, 2), say.number(after.spot.mean, 2))
                spot = say(f" Giełda, zł/MWh: {means}.", f" The exchange, zł/MWh: {means}.")
            words = say("Inne stawki za tę samą ilość.", "Other rates for the same quantity.")
            return say("Ceny i stawki", "Prices and rates"), words + spot
        case "days":
            days = moved(str(before.period.length), str(after.period.length))
            return say("Długość okresu", "Length of the period"), say(f"Liczba dni: {days}.", f"Days: {days}.")
        case "storage":
            facts = []
            if before.storage or after.storage:
                covered = moved(*(say.kwh(one.storage.total.covered if one.storage else 0) for one in (before, after)))
                facts.append(say(f"Pokryte z magazynu: {covered}.", f"Covered by storage: {covered}."))
            paid = [sum(c.amount for c in one.credits if c.code != "netting") for one in (before, after)]
            if any(paid):
                amounts = moved(*map(say.money, paid))
                facts.append(say(f"Odliczenia: {amounts}.", f"Credits: {amounts}."))
            return say("Magazyn i odliczenia", "Storage and credits"), " ".join(facts)
        case "fees":
            names = sorted({say.text(line_label(code)) for code, *_ in _fees(before) ^ _fees(after)})
            words = say("Doszły, odpadły lub zmieniły próg", "Added, gone or in another band")
            return say("Opłaty", "Fees"), f"{words}: {', '.join(names)}." if names else ""
        case "vat":
            rates = moved(*(f"{say.number(one.vat_percent)}%" for one in (before, after)))
            return "VAT", say(f"Stawka: {rates}.", f"The rate: {rates}.")
        case "rounding":
            return say("Zaokrąglenia", "Rounding"), say(
                "Każdą pozycję zaokrąglamy do grosza.", "Each line is rounded to the grosz."
            )


def _fees(statement: Statement) -> set[tuple[str, str | None, Grosze]]:
    """What tells one bill's fees from another's. A monthly fee's amount moves with days and prices instead."""
    return {
        (line.code, line.variant, line.net if line.unit == "item" or line.code == "pack_fee" else 0)
        for line in statement.lines
        if line.unit != "kWh"
    }


def parts(before: Statement, after: Statement, say: Wording) -> list[Part]:
    """The largest first."""
    amounts = why_it_differs(before, after)
    largest = max(map(abs, amounts.values()), default=1)
    return [
        Part(*_words(cause, before, after, say), amount, max(abs(amount) * HALF_WIDTH // largest, 1))
        for cause, amount in sorted(amounts.items(), key=lambda part: (part[0] == "rounding", -abs(part[1])))
    ]


def corrected_figures(before: Statement | None, after: Statement, say: Wording) -> list[tuple[str, str, str, str]]:
    """The totals and balances that a correction changes: each one's name, before, after and difference."""

    def figures(one: Statement | None) -> dict[tuple[str, bool], int]:
        """By name, and whether it is energy."""
        return (
            {}
            if one is None
            else {
                (say("Razem netto", "Net total"), False): one.net,
                ("VAT", False): one.vat,
                **{(say.text(credit_label(credit.code)), False): -credit.amount for credit in one.credits},
                (say("Należność za okres", "Due for the period"), False): one.due,
                (say("Energia pobrana", "Imported"), True): one.import_wh,
                (say("Energia oddana", "Exported"), True): one.export_wh,
                (say("Magazyn na końcu okresu", "Storage at the period's end"), True): one.closing.stored_wh,
                (say("Depozyt na końcu okresu", "Deposit at the period's end"), False): one.closing.deposit_left,
                (say("Portfel na końcu okresu", "Wallet at the period's end"), False): one.closing.wallet,
            }
        )

    old, new, rows = figures(before), figures(after), []
    for key in new | old:
        (name, is_energy), was, now = key, old.get(key, 0), new.get(key, 0)
        write = partial(formats.kwh if is_energy else formats.money, language=say.language)
        if was != now:
            rows.append((name, write(was), write(now), write(now - was, signed=True)))
    return rows
