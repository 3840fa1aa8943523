from collections import Counter
from collections.abc import Iterator
from datetime import date

from billing.presentation.labels import line_label, zone_label
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Row, Table, Working
from marketdata.periods import DAY, add_months
from tariffs.catalogue.rates import PER_KWH_FEES
from tariffs.engine.statement import Statement, Storage


def working(statement: Statement, say: Wording) -> Working | None:
    storage = statement.storage
    if storage is None or storage.net_metering_factor is None:
        return None
    factor = say.number(storage.net_metering_factor)
    exported = {zone.zone: zone.export_wh for zone in statement.energy}
    rows = [
        Row(say.text(zone_label(zone.zone)), [say.kwh(exported[zone.zone]), factor, say.kwh(zone.exported)])
        for zone in storage.zones
    ]
    columns = [say("Oddana", "Exported"), say("× współczynnik", "× factor"), say("= do magazynu", "= into storage")]
    tables = [Table(say("Strefa", "Zone"), columns, rows), ages_table(statement, say)]
    return Working(
        anchor="net-metering",
        title=say("System opustów (net-metering)", "Net-metering"),
        lead=say(
            f"Za każdą oddaną 1 kWh możesz odebrać {factor} kWh. Najpierw zużywamy energię najstarszą.",
            f"For each 1 kWh that you export you may take {factor} kWh back. The oldest energy is used first.",
        ),
        tables=[table for table in tables if table],
        notes=list(_notes(statement, storage, say)),
    )


def ages_table(statement: Statement, say: Wording, *, last_day: date = date.max) -> Table | None:
    by_month: Counter[date] = Counter()
    for lot in statement.closing.stored_lots:
        by_month[lot.month] += lot.wh
    if not by_month or statement.storage is None:
        return None
    # The statement dates only the oldest month's lapse; every month is kept equally long.
    oldest, after_lapse = min(by_month), statement.storage.lapse_date + DAY
    kept_months = (after_lapse.year - oldest.year) * 12 + after_lapse.month - oldest.month
    rows = [
        Row(say.month(month), [say.day(min(add_months(month, kept_months) - DAY, last_day)), say.kwh(wh)])
        for month, wh in sorted(by_month.items())
    ]
    columns = [say("Ważne do", "Usable until"), say("Zostało", "Left")]
    return Table(say("Energia oddana", "Exported in"), columns, rows, say("Wiek energii w magazynie", "Storage by age"))


def _waived_fees(statement: Statement, storage: Storage) -> list[str]:
    """Those billed on only the import that storage did not cover."""
    if not storage.total.covered or not any(line.section == "distribution" for line in statement.lines):
        return []
    uncovered_wh = statement.import_wh - storage.total.covered
    return [
        code
        for code in ("network_variable", *PER_KWH_FEES)
        if sum(line.quantity for line in statement.lines if line.code == code) * 1000 == uncovered_wh
    ]


def _notes(statement: Statement, storage: Storage, say: Wording) -> Iterator[str]:
    if fees := _waived_fees(statement, storage):
        names = ", ".join(name[0].lower() + name[1:] for name in (say.text(line_label(code)) for code in fees))
        covered = say.kwh(storage.total.covered)
        yield say(
            f"Od {covered} pokrytych z magazynu nie płacisz za energię ani tych opłat: {names}.",
            f"On the {covered} covered by storage you pay neither for energy nor these fees: {names}.",
        )
    if storage.total.spent:
        converted = say.kwh(storage.total.spent)
        yield say(
            f"Przechodzisz na net-billing: wartość {converted} z magazynu doliczymy do depozytu prosumenckiego.",
            f"You are moving to net-billing: the value of {converted} from storage will go into your deposit.",
        )
