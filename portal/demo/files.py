"""Example files in Bilans's own formats, left in the demo's home to read and to import."""

from decimal import Decimal
from pathlib import Path

from foundation.tables.spreadsheets import Sheet, csv_text
from marketdata.periods import local_time
from marketdata.series import Readings
from portal.demo.customers import Placed

CONTRACTS = "inputs/sample-contracts.csv"
LATE_READINGS = "inputs/late-readings.csv"


def write_contracts(home: Path, customers: list[Placed]) -> Path:
    return _write(home / CONTRACTS, [customer.contract_row() for customer in customers])


def write_late_readings(home: Path, readings: dict[str, Readings]) -> Path:
    rows = [
        {
            "ppe": ppe,
            "start": local_time(hour).isoformat(timespec="minutes"),
            "import_kwh": str(Decimal(int(taken)).scaleb(-3)),
            "export_kwh": str(Decimal(int(given)).scaleb(-3)),
        }
        for ppe, series in readings.items()
        for hour, taken, given in zip(series.hours, series.import_wh, series.export_wh, strict=True)
    ]
    return _write(home / LATE_READINGS, rows)


def _write(path: Path, rows: list[dict[str, str]]) -> Path:
    path.parent.mkdir(exist_ok=True)
    head = list({column: None for row in rows for column in row})
    path.write_bytes(csv_text(Sheet(path.stem, head, ([row.get(column) for column in head] for row in rows))).encode())
    return path
