"""Made-up prices in the layouts of TGE and PSE."""

from datetime import UTC, date, datetime, timedelta
from io import BytesIO

import xlsxwriter

from marketdata.periods import Period

TGE_TITLES = {
    1: "Data dostawy",
    3: "Kurs średni ważony TGeBase [PLN]",
    4: "Wolumen TGeBase [MWh]",
    10: "Kurs /price [PLN]",
    11: "Wolumen /volume [MW]",
    12: "Wolumen /volume [MW]",
    13: "Kurs jednolity [EUR/MWh]",
    14: "Kurs jednolity [PLN/MWh]",
    15: "Wolumen /volume [MW]",
}


def tge_rows(*entries):
    """Each entry is a label, Fixing I's price and volume, and Fixing II's."""
    rows = [TGE_TITLES]
    for label, first, first_volume, second, second_volume in entries:
        base = {1: label, 3: 777.77, 4: 5000}
        rows.append(base | {8: label, 10: first, 11: first_volume, 13: 99.99, 14: second, 15: second_volume})
    return [[], ["Raport"], *([row.get(column, "") for column in range(16)] for row in rows)]


def workbook(rows):
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.add_worksheet("STATYSTYKA").write(0, 0, "TGeBase")
        sheet = book.add_worksheet("WYNIKI")
        for number, cells in enumerate(rows):
            sheet.write_row(number, 0, cells)
    return file.getvalue()


def pse_records(day, field="rce_pln", price=lambda quarter: 300.17 + quarter):
    hours = Period.through(date.fromisoformat(day), date.fromisoformat(day)).hours
    start = datetime.fromtimestamp(hours.start * 3600, UTC)
    return [
        {
            "business_date": day,
            "dtime_utc": f"{start + timedelta(minutes=15 * (quarter + 1)):%Y-%m-%d %H:%M}",
            field: round(price(quarter), 2),
        }
        for quarter in range(len(hours) * 4)
    ]
