"""Where a line's rate comes from."""

from contextlib import suppress
from decimal import Decimal

from billing.insight.behind import Behind
from billing.presentation.labels import capacity_coefficient
from billing.presentation.wording import Wording
from tariffs.catalogue.rates import ANY, Rate
from tariffs.catalogue.rules import ZonePrices
from tariffs.engine.missing import Missing
from tariffs.engine.operator_rates import rate_groups
from tariffs.engine.statement import Line, Statement
from tariffs.engine.zone_prices import price_history


def rate_source(line: Line, statement: Statement, found: Behind | None, say: Wording, *, operator: str) -> list[str]:
    if line.is_passed_on and line.days:
        first, last = say.day(line.days.start), say.day(line.days.last)
        return [
            say(
                f"Rozliczenie operatora ({operator}) za dni od {first} do {last}. Przekazujemy je bez marży.",
                f"The settlement of {operator} for {first} to {last}. We pass it on with no margin.",
            )
        ]
    if line.section == "distribution":
        return [_operators(line, statement, found, say, operator)]
    if line.code == "excise":
        return [say("Stawka ustawowa.", "The statutory rate.")]
    if line.code in ("disconnection_fee", "reconnection_fee"):
        return [say(f"Taryfa operatora: {operator}.", f"The tariff of your operator, {operator}.")]
    if line.code == "energy" and statement.spot:
        return _spot(line, statement, say)
    name, version = say.text(statement.offer_name), statement.offer_version
    words = [say(f"Cennik oferty „{name}”, wersja {version}.", f"The price list of “{name}”, version {version}.")]
    if line.code == "energy":
        words += _price_changes(line, found, say) if found else []
        words.append(say("Cena zawiera akcyzę.", "The price includes excise."))
    return words


def _rate(line: Line, found: Behind) -> Rate | None:
    day, rates = (line.days or found.statement.period).start, found.basis.catalogue.rates
    groups = rate_groups(found.basis.agreement.terms_on(day), rates)
    coefficient = capacity_coefficient(line.variant or "") or 1
    variants = {rate.variant for rate in rates.all if rate.component == line.code}
    for variant in sorted(variants, key=lambda one: one not in (line.variant, line.zone)):
        rate = rates.on(day, operator=found.statement.operator, groups=groups, component=line.code, variant=variant)
        if rate and rate.net is not None and rate.net * coefficient == line.price:
            return rate
    return None


def _operators(line: Line, statement: Statement, found: Behind | None, say: Wording, operator: str) -> str:
    rate, group = _rate(line, found) if found else None, statement.group
    if rate and rate.operator == ANY:
        words = say("Stawka jednakowa w całym kraju", "The same rate throughout Poland")
    else:
        words = say(f"Taryfa operatora: {operator}, grupa {group}", f"The tariff of {operator} for group {group}")
    if rate:
        words += say(f", od {say.day(rate.first_date)}", f", from {say.day(rate.first_date)}")
    return words + say(". Przekazujemy ją bez marży.", ". We pass it on with no margin.")


def _spot(line: Line, statement: Statement, say: Wording) -> list[str]:
    assert statement.spot
    start = (line.days or statement.period).start
    part = next(part for part in statement.spot.parts if start in part.days)
    terms = [
        (say("giełda", "exchange"), max(statement.spot.mean, Decimal(0))),
        (say("marża z umowy", "contract's margin"), part.kt),
        (say("akcyza", "excise"), part.excise),
        *([(say("zielone certyfikaty", "green certificates"), part.green)] if part.green else []),
    ]
    added = " + ".join(f"{name} {say.number(value, 2)}" for name, value in terms)
    words = [f"{added.capitalize()} = {say.number(line.price * 1000, 2)} zł/MWh."]
    if statement.spot.mean < 0:
        words.append(say("Ujemna średnia liczy się jako zero.", "A negative mean counts as zero."))
    return words


def _price_changes(line: Line, found: Behind, say: Wording) -> list[str]:
    basis, days = found.basis, line.days or found.statement.period
    terms, words = basis.agreement.terms_on(days.last), []
    if isinstance(rule := terms.offer.energy, ZonePrices):
        with suppress(Missing):
            history = price_history(terms, rule, before=days.end, market=basis.market, rates=basis.catalogue.rates)
            for indexation in history.indexations:
                for change in (one for one in indexation.changes if one.zone == line.zone and one.amount):
                    day, was, now = say.day(indexation.day), say.price(change.before), say.price(change.after)
                    words.append(
                        say(f"Waloryzacja {day}: z {was} na {now} zł.", f"Indexed on {day}: from {was} to {now} zł.")
                    )
    return words
