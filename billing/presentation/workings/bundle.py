from collections.abc import Iterator

from billing.presentation.labels import pack_size, unit_label, variant_label
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Highlight, Row, Table, Working
from marketdata.periods import Period
from tariffs.engine.statement import Allowance, Statement


def _limit_kwh(allowance: Allowance) -> int:
    return allowance.included_kwh + allowance.pack_kwh


def _over_or_unused(allowance: Allowance, say: Wording) -> tuple[str, int]:
    over_kwh = allowance.used_kwh - _limit_kwh(allowance)
    return say("Ponad limit", "Over the allowance") if over_kwh > 0 else say("Niewykorzystane", "Unused"), abs(over_kwh)


def highlight(statement: Statement, say: Wording) -> Highlight | None:
    if (allowance := statement.allowance) is None:
        return None
    gap_name, gap_kwh = _over_or_unused(allowance, say)
    facts = [(gap_name, say.whole_kwh(gap_kwh))]
    if allowance.pack_kwh:
        facts.append((say("Pakiety dodatkowe", "Extra packs"), say.whole_kwh(allowance.pack_kwh)))
    limit = say.whole_kwh(_limit_kwh(allowance))
    return Highlight(
        anchor="allowance",
        label=say("Zużycie i limit", "Use and allowance"),
        figure=say.number(allowance.used_kwh),
        unit="kWh",
        caption=say(f"przy limicie {limit}", f"against an allowance of {limit}"),
        facts=facts,
    )


def working(statement: Statement, say: Wording) -> Working | None:
    if (allowance := statement.allowance) is None:
        return None
    gap_name, gap_kwh = _over_or_unused(allowance, say)
    figures = {
        say("W opłacie miesięcznej", "In the monthly fee"): allowance.included_kwh,
        say("+ pakiety dodatkowe", "+ extra packs"): allowance.pack_kwh,
        say("= limit", "= allowance"): _limit_kwh(allowance),
        say("Zużycie", "Used"): allowance.used_kwh,
        gap_name: gap_kwh,
    }
    row = Row(say.period(statement.period), [say.whole_kwh(kwh) for kwh in figures.values()])
    within = say.whole_kwh(min(allowance.used_kwh, allowance.included_kwh))
    price = say.price(allowance.in_allowance_price)
    return Working(
        anchor="allowance",
        title=say("Limit energii", "Your allowance"),
        lead=say(
            f"Opłata miesięczna pokrywa energię w limicie, po {price} zł/kWh netto; zużyto jej {within}. "
            "Osobno płacisz tylko za energię ponad limit. Niewykorzystane kWh nie przechodzą na następny okres.",
            f"The monthly fee pays for the allowance, at {price} zł/kWh net; you used {within} of it. "
            "Only energy over the allowance is billed separately. Unused kWh do not carry over.",
        ),
        tables=[Table(say("Okres", "Period"), list(figures), [row]), *_packs(statement, allowance, say)],
        notes=list(_notes(statement, allowance, say)),
    )


def _packs(statement: Statement, allowance: Allowance, say: Wording) -> list[Table]:
    rows = []
    for line in statement.lines:
        if line.variant and (size := pack_size(line.variant)):
            ahead = statement.closing.prepaid_packs.get(size, 0)
            unit = say.text(unit_label(line.unit))
            months = [f"{say.number(count)} {unit}" for count in (line.quantity - ahead, ahead, line.quantity)]
            rows.append(Row(say.text(variant_label(line.variant)), [*months, say.money(line.net)]))
    columns = [
        say("Za ten okres", "For this period"),
        say("+ z góry", "+ paid ahead"),
        say("= razem", "= in all"),
        say("Netto", "Net"),
    ]
    caption = say("Opłaty za pakiety dodatkowe na tej fakturze", "Fees for extra packs on this invoice")
    return [Table(say("Pakiet", "Pack"), columns, rows, caption)] if rows else []


def _notes(statement: Statement, allowance: Allowance, say: Wording) -> Iterator[str]:
    read = say.kwh(statement.import_wh)
    yield say(f"Pobór {read} zaokrąglamy do pełnych kWh.", f"The import of {read} is rounded to a whole kWh.")
    days = statement.period.length
    month_days = sum(Period.month_of(part.start).length for part in statement.period.months())
    if days < month_days:
        yield say(
            f"Okres jest niepełny, więc limit to {days}/{month_days} pełnego, w zaokrągleniu do kWh.",
            f"This is a part period, so the allowance is {days}/{month_days} of the full one, rounded to a kWh.",
        )
    if allowance.prepaid_for:
        following = say.period(allowance.prepaid_for)
        yield say(
            f"Za pakiety płacisz z góry: ta faktura obejmuje okres {following}. Za bieżący okres doliczamy "
            "tylko to, czego nie było na poprzedniej.",
            f"Packs are paid ahead: this invoice covers {following}. For the present period it adds only "
            "what the last one did not.",
        )
    elif allowance.pack_kwh:
        yield say(
            "Za pakiety opłacone z góry nie płacisz drugi raz.",
            "Packs that were paid ahead are not charged again.",
        )
