from collections.abc import Iterator

from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Row, Table, Working
from tariffs.engine.statement import Battery, Earnings, Statement
from tariffs.engine.units import Grosze


def movements(battery: Battery, say: Wording) -> dict[str, Grosze]:
    return {
        say("Na początku", "Opening"): battery.opening,
        say("+ udział w zysku", "+ profit share"): battery.earned,
        say("+ usługi sieciowe", "+ grid services"): battery.grid_share,
        say("− na fakturę", "− paid the invoice"): battery.used,
        say("− wypłata", "− paid out"): battery.paid_out,
        say("Na końcu", "Closing"): battery.closing,
    }


def working(statement: Statement, say: Wording) -> Working | None:
    if (battery := statement.battery) is None:
        return None
    earnings, moved = battery.earnings, movements(battery, say)
    share = f"{say.number(earnings.share * 100)}%"
    wallet = Row(say("Portfel baterii, zł", "Battery wallet, zł"), [say.amount(amount) for amount in moved.values()])
    return Working(
        anchor="battery",
        title=say("Bateria i jej portfel", "Your battery and its wallet"),
        lead=say(
            "Wynik to wartość rozładowania minus koszt ładowania, po cenach giełdowych, w czasie naszego sterowania. "
            f"Dostajesz {share} zysku, z jednym zaokrągleniem do grosza. Udział trafia do portfela i płaci faktury.",
            "The result is the value discharged less the cost of charging, at exchange prices, while we were in "
            f"control. You get {share} of a profit, rounded once. It goes to a wallet that pays your invoices.",
        ),
        tables=[_trade(earnings, share, say), Table("", list(moved), [wallet])],
        warning=_warning(earnings, say),
        notes=list(_notes(statement, battery, say)),
    )


def _trade(earnings: Earnings, share: str, say: Wording) -> Table:
    is_unknown = earnings.missing_quarters and not (earnings.counted_quarters or earnings.uncontrolled_quarters)
    figures = {
        say("Ładowanie, kWh", "Charged, kWh"): say.energy(earnings.charged_wh),
        say("Rozładowanie, kWh", "Discharged, kWh"): say.energy(earnings.discharged_wh),
        say("Wartość, zł", "Value, zł"): say.amount(earnings.discharge_value),
        say("− koszt, zł", "− cost, zł"): say.amount(earnings.charge_cost),
        say("= wynik, zł", "= result, zł"): say.amount(earnings.profit),
    }
    cells = [*("–" if is_unknown else cell for cell in figures.values()), say.amount(earnings.customer_share)]
    columns = [*figures, say(f"Udział {share}, zł", f"Your {share}, zł")]
    return Table("", columns, [Row(say("Praca baterii", "Trading"), cells)])


def _warning(earnings: Earnings, say: Wording) -> str:
    if not earnings.missing_quarters:
        return ""
    count, hours = say.number(earnings.missing_intervals), say.hours(earnings.missing_quarters)
    return say(
        f"Przedziały bez danych z baterii: {count} ({hours}). Liczymy je jako czas bez sterowania. "
        "Jeśli dane dotrą i zmienią Twój udział, wystawimy korektę.",
        f"Intervals with no data from the battery: {count} ({hours}). They count as not controlled. "
        "If their data arrives and changes your share, we will issue a correction.",
    )


def _notes(statement: Statement, battery: Battery, say: Wording) -> Iterator[str]:
    earnings = battery.earnings
    times = {
        say("pod naszym sterowaniem", "under our control"): earnings.counted_quarters,
        say("w zasilaniu awaryjnym", "in backups"): earnings.backup_quarters,
        say("bez sterowania", "not controlled"): earnings.uncontrolled_quarters,
    }
    if spent := ", ".join(f"{say.hours(quarters)} {name}" for name, quarters in times.items() if quarters):
        yield say(f"Czas: {spent}.", f"Time: {spent}.")
    if earnings.profit < 0:
        yield say(
            "Stratą Cię nie obciążamy i nie przenosimy jej na następny okres.",
            "A loss is not charged to you, or carried to the next period.",
        )
    if earnings.charge_cost < 0:
        yield say("Koszt jest ujemny przez ujemne ceny.", "Negative prices made the cost negative.")
    if earnings.discharge_value - earnings.charge_cost != earnings.profit:
        yield say(
            "Wartość, koszt i wynik zaokrąglamy osobno, stąd grosz różnicy.",
            "The value, cost and result are each rounded, hence the odd grosz.",
        )
    if battery.backups:
        paid = say.number(sum(line.quantity for line in statement.lines if line.code == "backup_fee"))
        yield say(
            f"Rezerwacje zasilania awaryjnego rozpoczęte w tym okresie: {battery.backups}, w tym płatne: {paid}.",
            f"Backups that started in this period: {battery.backups}, of which paid: {paid}.",
        )
    if battery.grid_share:
        yield say(
            "Usługi sieciowe to Twój udział w tym, co bateria zarobiła gotowością do pracy dla sieci.",
            "Grid services are your share of what the battery earned by standing ready for the grid.",
        )
    if battery.paid_out:
        paid_out = say.money(battery.paid_out)
        yield say(
            f"Oferta lub umowa się kończy, więc resztę portfela, {paid_out}, wypłacamy na Twoje konto klienta.",
            f"The term or the contract ends, so the rest of the wallet, {paid_out}, goes to your customer account.",
        )
    yield say(
        "Zestawienie z cenami i energią każdego przedziału jest w portalu.",
        "The portal has a statement with each interval's price and energy.",
    )


def wallet_change(before: Statement | None, after: Statement | None, say: Wording) -> Table | None:
    """What a correction does to the wallet, if anything."""
    old, new = (movements(one.battery, say) if one and one.battery else {} for one in (before, after))
    sides = {name: (old.get(name, 0), new.get(name, 0)) for name in old | new}
    if all(was == now for was, now in sides.values()):
        return None
    rows = [
        Row(say("Przed korektą", "Before"), [say.amount(was) for was, _ in sides.values()]),
        Row(say("Po korekcie", "After"), [say.amount(now) for _, now in sides.values()]),
    ]
    return Table("", list(sides), rows, say("Co się zmienia w portfelu baterii, zł", "The wallet's change, zł"))
