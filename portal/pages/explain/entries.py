"""A bill's lines and credits, each with its rule, its rate and the steps that lead to its amount."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from billing.insight.behind import Behind
from billing.presentation import formats, labels
from billing.presentation.wording import Wording
from billing.presentation.workings import deposit
from marketdata.periods import Period
from portal.pages.energy.report import report_of
from portal.pages.explain.rules import line_rule
from portal.pages.explain.sources import rate_source
from tariffs.engine.excise import COVERED
from tariffs.engine.line_codes import CREDITS
from tariffs.engine.lines import months_in, net_of, with_vat
from tariffs.engine.statement import Credit, Line, Statement
from tariffs.engine.storage import NETTED
from tariffs.engine.units import Grosze, Wh

Step = tuple[str, str]


@dataclass(frozen=True)
class Day:
    day: date
    wh: Wh
    spot: str = ""


@dataclass(frozen=True, kw_only=True)
class Entry:
    section: str
    name: str
    detail: str = ""
    amount: Grosze
    rule: str
    rate: str = ""
    sources: Sequence[str] = ()
    steps: Sequence[Step]
    days: Sequence[Day] = ()


def entries(statement: Statement, found: Behind | None, say: Wording, *, operator: str) -> list[Entry]:
    return [
        *(_line(line, statement, found, say, operator) for line in statement.lines),
        *(_credit(credit, statement, say) for credit in statement.credits),
    ]


def _line(line: Line, statement: Statement, found: Behind | None, say: Wording, operator: str) -> Entry:
    unit, name = say.text(labels.unit_label(line.unit)), say.text(labels.line_label(line.code))
    price = f"{formats.price(line.price, language=say.language, unit=line.unit)}{formats.NBSP}zł"
    product = f"{formats.quantity(line, language=say.language)}{formats.NBSP}{unit} × {price}"
    if line.zone and len(statement.energy) > 1:
        name += f" · {say.text(labels.zone_label(line.zone))}"
    details = [
        product,
        line.days and say.period(line.days),
        line.variant and say.text(labels.variant_label(line.variant)),
    ]
    days = _days(line, found, say) if found and line.unit == "kWh" else []
    steps = _energy_steps(line, statement, days, say) if days else _month_steps(line, statement, say)
    return Entry(
        section=say.text(labels.section_label(line.section)),
        name=name,
        detail=" · ".join(detail for detail in details if detail and detail != "all"),
        amount=line.net,
        rule=line_rule(line, statement, say),
        rate=f"{price}/{unit} {say('netto', 'net')}",
        sources=rate_source(line, statement, found, say, operator=operator),
        steps=[*steps, (product, say.money(line.net)), *_vat_step(line, statement, say)],
        days=days,
    )


def _vat_step(line: Line, statement: Statement, say: Wording) -> list[Step]:
    vat = with_vat(line.net, statement.vat_percent) - line.net
    return [(f"VAT {say.number(statement.vat_percent)}%", say.money(vat))] if statement.vat_by_line else []


def _days(line: Line, found: Behind, say: Wording) -> list[Day]:
    is_spot = line.code == "energy" and found.statement.spot
    report = report_of(found.supply, found.statement.period, version=found.data_version) if is_spot else None

    def spot(day: date) -> str:
        mean = report.prices.mean(Period.through(day, day)) if report and report.prices else None
        return "" if mean is None else say.number(mean, 2)

    return [Day(day, wh, spot(day)) for day, wh in found.days_of(line).items() if wh]


def _energy_steps(line: Line, statement: Statement, days: Sequence[Day], say: Wording) -> list[Step]:
    total = sum(day.wh for day in days)
    steps = [(say("Suma z poszczególnych dni", "The days together"), say.kwh(total))]
    if rest := int(line.quantity * 1000) - total:
        if statement.allowance and line.code == "energy":
            why = say("W limicie, z zaokrągleniem do kWh", "Within the allowance, rounded to a kWh")
        elif line.code == NETTED or line.variant == COVERED:
            why = say("Niepokryte z magazynu", "Not covered by storage")
        elif statement.storage and line.code in ("energy", "network_variable", "quality"):
            why = say("Pokryte z magazynu", "Covered by storage")
        else:
            why = say("Dni rozliczone według innej stawki", "Days billed at another rate")
        steps.append((why, formats.kwh(rest, language=say.language, signed=True)))
    return steps


def _month_steps(line: Line, statement: Statement, say: Wording) -> list[Step]:
    """The months, where they account for the whole quantity."""
    days = line.days or statement.period
    if line.unit not in ("month", "kW-month") or line.code == "pack_fee":
        return []
    quantity = Fraction(*line.exact_quantity) if line.exact_quantity else Fraction(line.quantity)
    if line.unit == "kW-month" or quantity == months_in(days):
        return [
            (
                say.month(part.start).capitalize(),
                say("{} z {} dni", "{} of {} days").format(part.length, Period.month_of(part.start).length),
            )
            for part in days.months()
        ]
    begun = days.months()[-int(quantity) :] if quantity.denominator == 1 else ()
    return [(say.month(part.start).capitalize(), say("cały miesiąc", "the whole month")) for part in begun]


def _credit(credit: Credit, statement: Statement, say: Wording) -> Entry:
    return Entry(
        section=say("Odliczenia od kwoty brutto", "Credits off the gross total"),
        name=say.text(labels.credit_label(credit.code)),
        amount=-credit.amount,
        rule=say.text(CREDITS[credit.code].rule),
        steps=_credit_steps(credit, statement, say),
    )


def _credit_steps(credit: Credit, statement: Statement, say: Wording) -> list[Step]:
    result, storage = (say("Odliczenie", "Credit"), say.money(credit.amount)), statement.storage
    if credit.code == "netting":
        net = net_of([line for line in statement.lines if line.code == NETTED])
        return [(say.text(labels.line_label(NETTED)), say.money(net)), ("VAT", say.money(credit.amount - net)), result]
    if credit.code == "storage" and storage and storage.spend_price:
        return [
            (
                say("Pozycje, za które może płacić magazyn, brutto", "Lines that storage may pay, gross"),
                say.money(storage.spend_base),
            ),
            (
                f"{say.kwh(storage.total.spent)} × {say.price(storage.spend_price)} zł {say('brutto', 'gross')}",
                result[1],
            ),
        ]
    if credit.code == "deposit" and statement.deposit:
        return [(name, say.money(amount)) for name, amount in deposit.movements(statement.deposit, say).items()]
    if credit.code == "battery" and (wallet := statement.battery):
        return [
            (say("W portfelu na początku", "In the wallet at the start"), say.money(wallet.opening)),
            (say("Udział w zysku z baterii", "Share of the battery's profit"), say.money(wallet.earned)),
            (say("Udział w usługach sieciowych", "Share of grid services"), say.money(wallet.grid_share)),
            (
                say("Zostaje lub wraca na konto", "Left, or paid to your account"),
                say.money(-wallet.closing - wallet.paid_out),
            ),
            result,
        ]
    return [result]
