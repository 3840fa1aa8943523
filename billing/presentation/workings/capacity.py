from decimal import Decimal

from billing.presentation.labels import capacity_coefficient
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Row, Table, Working
from tariffs.engine.statement import Line, Statement


def _row(line: Line, coefficient: Decimal, say: Wording) -> Row:
    # A line keeps only the product of the two, and a coefficient of zero hides the rate.
    rate = say.price(line.price / coefficient) if coefficient else "–"
    quantity = f"{say.number(line.quantity, 3)} kWh"
    name = f"{say('Współczynnik', 'Coefficient')} {say.number(coefficient, 2)}"
    return Row(name, [rate, say.price(line.price), quantity, say.money(line.net)])


def working(statement: Statement, say: Wording) -> Working | None:
    rows = [
        _row(line, coefficient, say)
        for line in statement.lines
        if (coefficient := capacity_coefficient(line.variant or "")) is not None
    ]
    if not rows:
        return None
    columns = [
        say("× stawka, zł/kWh", "× rate, zł/kWh"),
        say("= cena, zł/kWh", "= price, zł/kWh"),
        say("× pobór w tych dniach", "× import on those days"),
        say("= netto", "= net"),
    ]
    return Working(
        anchor="capacity",
        title=say("Opłata mocowa", "Capacity fee"),
        lead=say(
            "Przy Twojej mocy umownej płacisz ją od energii pobranej w godzinach szczytu w dni robocze. Każdy dzień ma "
            "swój współczynnik: im mniej pobór w szczycie przewyższa pobór w innych godzinach, tym jest on niższy.",
            "At your contracted power it is paid on import in the peak hours of workdays. Each day has its own "
            "coefficient: the less your peak use exceeds that of the other hours, the lower it is.",
        ),
        tables=[Table(say("Dni robocze", "Workdays"), columns, rows)],
    )
