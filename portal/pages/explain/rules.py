"""A line's rule in plain words, as it applies to one statement."""

from billing.presentation.wording import Wording
from tariffs.catalogue.rates import BANDED_FEES
from tariffs.engine.excise import COVERED
from tariffs.engine.line_codes import explained
from tariffs.engine.statement import Line, Statement


def line_rule(line: Line, statement: Statement, say: Wording) -> str:
    if line.code == "capacity" and line.unit == "kWh":
        return say(
            "Ustawowa opłata od poboru w godzinach szczytu dni roboczych. Im równiejszy pobór w danym dniu, tym "
            "niższy współczynnik.",
            "A statutory fee on import in the peak hours of workdays. The flatter a day's use, the lower its "
            "coefficient.",
        )
    if line.is_passed_on and line.net < 0 and line.code != "rebate":
        return say(
            "Operator obniżył tę opłatę, więc zwracamy różnicę.",
            "Your operator lowered this charge, so we return the difference.",
        )
    if line.is_passed_on and line.code == "reconnection_fee":
        return say(
            "Operator nalicza ją za ponowne włączenie prądu.", "Your operator charges this for turning supply back on."
        )
    if line.variant == COVERED:
        return say("Akcyza od energii pokrytej z magazynu.", "Excise on the energy that storage covered.")
    if line.code == "energy" and statement.allowance:
        return say(
            "Płacisz tu tylko za pełne kWh ponad limit i pakiety dodatkowe.",
            "Here you pay only for whole kWh above your allowance and packs.",
        )
    if line.code == "energy" and statement.spot:
        return say(
            "Pobrana energia po średniej cenie giełdowej, ważonej Twoim poborem w każdym kwadransie.",
            "Your import at the exchange's mean price, weighted by what you took in each quarter-hour.",
        )
    if line.code == "energy" and statement.storage:
        return say(
            "Pobór, którego nie pokrył magazyn, pomnożony przez cenę z Twojej umowy.",
            "The import that storage did not cover, times your contract's price.",
        )
    words = say.text(explained(line.code).rule)
    is_virtual = statement.storage and statement.storage.net_metering_factor is None
    if line.section == "distribution" and line.unit == "kWh" and is_virtual:
        words += say(" Dotyczy też energii pokrytej z magazynu.", " It applies to energy covered by storage too.")
    if statement.withdrawal and line.unit == "month":
        words += say(" Po odstąpieniu od umowy liczymy ją za dni.", " After a withdrawal it is counted by the day.")
    # The statement keeps the year's use only as it stood on the last day.
    is_latest = line.days is None or line.days.end == statement.period.end
    if line.code in BANDED_FEES and is_latest and (year := statement.year_use):
        if year.from_operator:
            return words + say(f" Operator podał {say.kwh(year.wh)}.", f" Your operator gave {say.kwh(year.wh)}.")
        return words + say(
            f" Pobór w ostatnich 12 miesiącach tej umowy: {say.kwh(year.wh)}.",
            f" Import in this contract's last 12 months: {say.kwh(year.wh)}.",
        )
    return words
