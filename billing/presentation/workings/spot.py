from collections.abc import Iterator
from decimal import Decimal

from billing.presentation.labels import series_label
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Highlight, Row, Table, Working
from tariffs.engine.statement import Spot, SpotPart, Statement


def _counted(spot: Spot) -> Decimal:
    return max(spot.mean, Decimal(0))


def _per_mwh(spot: Spot, part: SpotPart) -> Decimal:
    return _counted(spot) + part.kt + part.excise + part.green


def highlight(statement: Statement, say: Wording) -> Highlight | None:
    if (spot := statement.spot) is None:
        return None
    last = spot.parts[-1]
    since = say(f"netto, od {say.day(last.days.start)}", f"net, from {say.day(last.days.start)}")
    return Highlight(
        anchor="spot",
        label=say("Twoja cena energii", "Your energy price"),
        figure=say.price(_per_mwh(spot, last) / 1000),
        unit="zł/kWh",
        caption=since if len(spot.parts) > 1 else say("netto, z akcyzą", "net, with excise"),
        facts=[
            (say("Średnia giełdowa SPOT", "Exchange mean, SPOT"), f"{say.number(spot.mean, 2)} zł/MWh"),
            (say("Składnik kt", "Margin, kt"), f"{say.number(last.kt, 2)} zł/MWh"),
        ],
    )


def working(statement: Statement, say: Wording) -> Working | None:
    if (spot := statement.spot) is None:
        return None
    rows = [
        Row(
            say.period(part.days),
            [
                *(say.number(term, 2) for term in (_counted(spot), part.kt, part.excise, part.green)),
                say.number(_per_mwh(spot, part), 2),
                say.price(_per_mwh(spot, part) / 1000),
            ],
        )
        for part in spot.parts
    ]
    columns = ["SPOT", "+ kt", say("+ akcyza", "+ excise"), "+ G", "= zł/MWh", "zł/kWh"]
    return Working(
        anchor="spot",
        title=say("Jak powstała cena energii", "How the energy price was made"),
        lead=say(
            "SPOT to średnia cen giełdowych z każdego kwadransa, ważona Twoim poborem i zaokrąglona do 0,01 zł/MWh. "
            "Dodajemy do niej składnik kt z umowy, akcyzę i korektę G. Wszystkie kwoty są netto.",
            "SPOT is the mean of each quarter-hour's exchange price, weighted by your import and rounded to "
            "0.01 zł/MWh. We add your contract's margin kt, excise and the correction G. All amounts are net.",
        ),
        tables=[Table(say("Dni", "Days"), columns, rows)],
        notes=list(_notes(spot, say)),
    )


def _notes(spot: Spot, say: Wording) -> Iterator[str]:
    if spot.mean < 0:
        mean = say.number(spot.mean, 2)
        yield say(
            f"Średnia wyniosła {mean} zł/MWh. Ujemny SPOT liczymy jako zero.",
            f"The mean was {mean} zł/MWh. A negative SPOT counts as zero.",
        )
    sources = "; ".join(
        f"{say.text(series_label(name))}: {say.number(count)}" for name, count in spot.quarters_by_series.items()
    )
    fallback = say(
        " Z kolejnego źródła korzystamy tylko wtedy, gdy poprzednie nie podaje ceny.",
        " A later source is used only where the one before it gives no price.",
    )
    lead = say("Kwadranse z poborem według źródła ceny", "Quarter-hours with import, by source")
    yield f"{lead} – {sources}.{fallback if len(spot.quarters_by_series) > 1 else ''}"
    yield say(
        "G to koszt zielonych certyfikatów ponad obowiązek założony w umowie.",
        "G is the cost of green certificates above the obligation that the contract assumes.",
    )
