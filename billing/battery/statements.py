"""A period's battery statement, worked out again from the very versions of the inputs that its bill used."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from billing.battery import telemetry
from billing.battery.days import BatteryDay, battery_days
from billing.delivery.pdf.rendering import Page, render_pdf
from billing.invoices.models import Document
from foundation.errors import Refused
from foundation.tables.spreadsheets import Cell, Sheet, csv_bytes
from marketdata import queries as marketdata
from marketdata.periods import local_time
from marketdata.series import PRICE_SCALE
from tariffs import queries as tariffs
from tariffs.engine.arbitrage import UNITS_A_GROSZ, Arbitrage, arbitrage
from tariffs.engine.units import Wh, divide, kwh

COLUMNS = ("początek", "minuty", "stan", "ładowanie kWh", "rozładowanie kWh", "cena zł/MWh", "wynik zł")


class NoBatteryStatement(Refused):
    pass


def billed_trade(document: Document) -> Arbitrage:
    statement, inputs = document.content.statement, document.content.inputs
    if not (statement and statement.battery and inputs):
        raise NoBatteryStatement(f"{document} settles no battery.")
    rule = tariffs.catalogue(version=inputs.catalogue).offer(statement.offer, statement.offer_version).battery
    assert rule
    period, ppe = statement.period, statement.ppe
    served = np.ones(len(period.hours) * 4, np.bool_)
    for days in statement.battery.unserved:
        served[(days.hours.start - period.hours.start) * 4 : (days.hours.stop - period.hours.start) * 4] = False
    return arbitrage(
        telemetry=telemetry.load({ppe: period}, through={ppe: inputs.telemetry})[ppe],
        period=period,
        backups=statement.battery.windows,
        rule=rule,
        market=marketdata.market(version=inputs.data),
        served=served,
    )


def statement_csv(document: Document) -> bytes:
    """Every interval, unrounded, in the form that a Polish spreadsheet opens. The last column adds up to the profit."""
    return csv_bytes(Sheet("battery", COLUMNS, _intervals(billed_trade(document))), decimal_comma=True)


def _intervals(trade: Arbitrage) -> Iterator[tuple[Cell, ...]]:
    measured = trade.telemetry
    columns = (measured.by_the_hour, measured.known, trade.in_backup, trade.counted, trade.priced)
    figures = (measured.charge_wh, measured.discharge_wh, trade.price_x4)
    rows = zip(*(column.tolist() for column in (*columns, *figures)), strict=True)
    for quarter, (hourly, known, in_backup, counted, priced, charge, discharge, price_x4) in enumerate(rows):
        if hourly and quarter % 4:
            continue
        states = {"liczony": counted, "zasilanie awaryjne": in_backup, "bez sterowania": known}
        yield (
            local_time(trade.period.hours.start, quarter * 15).isoformat(timespec="minutes"),
            60 if hourly else 15,
            next((state for state, holds in states.items() if holds), "brak danych"),
            *((kwh(charge).normalize(), kwh(discharge).normalize()) if known else (None, None)),
            (Decimal(price_x4) / (4 * PRICE_SCALE)).normalize() if priced else None,
            (Decimal((discharge - charge) * price_x4) / (UNITS_A_GROSZ * 100)).normalize() if counted else None,
        )


def _mean_price(value: Fraction, wh: Wh) -> Decimal | None:
    """Złoty a MWh, rounded for display."""
    return Decimal(divide(value.numerator * 1_000_000, value.denominator * wh)).scaleb(-2) if wh else None


def _hours(quarters: int) -> Decimal:
    return Decimal(quarters) / 4


def _row(day: BatteryDay) -> dict[str, object]:
    return {
        "day": day,
        "charge_price": _mean_price(day.charge_value, day.charged_wh),
        "discharge_price": _mean_price(day.discharge_value, day.discharged_wh),
        "counted_hours": _hours(day.counted_quarters),
        "backup_hours": _hours(day.backup_quarters),
        "missing_hours": _hours(day.missing_quarters),
    }


def statement_pdf(document: Document) -> bytes:
    days, content = battery_days(billed_trade(document)), document.content
    assert content.statement and content.statement.battery
    battery = content.statement.battery
    context = {
        "document": document,
        "statement": content.statement,
        "battery": battery,
        "earnings": battery.earnings,
        "rows": [_row(day) for day in days],
        "hours": {
            name: _hours(getattr(battery.earnings, f"{name}_quarters"))
            for name in ("counted", "backup", "uncontrolled", "missing")
        },
    }
    return render_pdf(
        Page(
            template="documents/battery_statement.html",
            title="Rozliczenie baterii",
            issue_date=document.issue_date,
            seller=content.seller,
            buyer=content.buyer,
            context=context,
        )
    )
