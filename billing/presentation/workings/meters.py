from itertools import pairwise

from msgspec.structs import replace

from billing.presentation.labels import reading_label, zone_label
from billing.presentation.wording import Wording
from billing.presentation.workings.shapes import Row, Table, Working
from tariffs.engine.meters import Meter, RegisterReading, between
from tariffs.engine.registers import register_usage
from tariffs.engine.statement import Statement


def working(statement: Statement, say: Wording) -> Working | None:
    meters = statement.meters
    if len(meters) < 2 and not any(meter.readings for meter in meters):
        return None
    tables = [_readings(meter, statement, say) for meter in meters if meter.readings]
    if statement.from_registers:
        tables.append(_spread(statement, say))
        lead = say(
            "Zużycie to różnica dwóch odczytów, rozłożona po równo na dni między nimi. Odczyt to stan na koniec dnia.",
            "Use is the difference between two readings, spread evenly over the days between them. "
            "A reading is the state at the end of its day.",
        )
    else:
        lead = say(
            "Rozliczamy dane godzinowe operatora. Stany licznika podajemy dla porównania.",
            "We bill the operator's hourly data. The meter's readings are given for comparison.",
        )
    notes = [
        say(
            f"Wymiana licznika: nr {old.number} zastąpiono licznikiem nr {new.number}, "
            f"który liczy od {say.day(new.first_day)}.",
            f"Meter {old.number} was replaced by meter {new.number}, which counts from {say.day(new.first_day)}.",
        )
        for old, new in pairwise(meters)
    ]
    title = say("Odczyty licznika", "Meter readings")
    return Working(anchor="meters", title=title, lead=lead, tables=tables, notes=notes)


def _role(meter: Meter, reading: RegisterReading, say: Wording) -> str:
    if reading.day == meter.last_day:
        return say("przy zdjęciu licznika", "on removal")
    if reading is meter.readings[0]:
        return say("początkowy", "opening")
    return say("końcowy", "closing") if reading is meter.readings[-1] else say("pośredni", "interim")


def _readings(meter: Meter, statement: Statement, say: Wording) -> Table:
    flows = {say("Pobór", "Import"): [reading.import_wh for reading in meter.readings]}
    if statement.is_prosumer:
        flows[say("Oddanie", "Export")] = [reading.export_wh for reading in meter.readings]
    registers = {
        f"{flow}: {say.text(zone_label(zone))}, kWh": [say.energy(one[zone]) if zone in one else "–" for one in shown]
        for flow, shown in flows.items()
        for zone in {zone: None for one in shown for zone in one}
    }
    rows = [
        Row(
            f"{say.day(reading.day)}, {_role(meter, reading, say)}",
            [say.text(reading_label(reading.kind)), *(figures[position] for figures in registers.values())],
        )
        for position, reading in enumerate(meter.readings)
    ]
    caption = say(f"Licznik nr {meter.number}", f"Meter {meter.number}")
    return Table(say("Odczyt", "Reading"), [say("Rodzaj", "Kind"), *registers], rows, caption)


def _spread(statement: Statement, say: Wording) -> Table:
    zones = tuple(zone.zone for zone in statement.energy)
    rows = []
    for meter in statement.meters:
        for pair in pairwise(meter.readings):
            stretch = between(*pair)
            if days := stretch.overlap(statement.period):
                whole, part = (
                    register_usage(meters=(replace(meter, readings=pair),), period=span, zones=zones).total_import(span)
                    for span in (stretch, days)
                )
                rows.append(
                    Row(say.period(stretch), [say.kwh(whole), f"{days.length}/{stretch.length}", say.kwh(part)])
                )
    if len(rows) > 1:
        rows.append(Row(say("Razem", "Total"), ["", "", say.kwh(statement.import_wh)], is_sum=True))
    columns = [
        say("Różnica odczytów", "Difference"),
        say("× dni w tym okresie", "× days in this period"),
        say("= zużycie", "= use"),
    ]
    return Table(say("Dni między odczytami", "Days between readings"), columns, rows, say("Zużycie", "Use"))
