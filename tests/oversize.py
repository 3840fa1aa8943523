"""Small files that ask for a lot. As a script, it tries each at every reader, under caps on memory and time."""

import json
import resource
import struct
import zipfile
from datetime import date, timedelta
from pathlib import Path

from foundation.tables.source import Source
from tests.meter_samples import text, workbook, zipped

MEMORY_BYTES, SECONDS = 500 << 20, 5
HEADER = "start,import_kwh,export_kwh"


def packed(parts):
    return zipped({name: text(content) for name, content in parts.items()})


def ods(rows, columns, cell='office:value-type="float" office:value="1">'):
    spaces = " ".join(f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table"))
    row = f'<table:table-cell table:number-columns-repeated="{columns}" {cell}</table:table-cell>'
    table = f'<table:table table:name="S"><table:table-row table:number-rows-repeated="{rows}">{row}</table:table-row>'
    body = f"<office:body><office:spreadsheet>{table}</table:table></office:spreadsheet></office:body>"
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def xlsx(rows, note="note"):
    """`rows` is XML, in which the shared string 0 is the note."""
    with zipfile.ZipFile(workbook([[note]]).open()) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    return packed(parts | {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>"})


def xls(row, column):
    """Two numbers: in the first cell, and in the given one."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    begin, end = record(0x809, struct.pack("<HH12x", 0x600, 5)), record(0xA)
    book = begin + record(0x85, struct.pack("<IHBB", 37, 0, 1, 0) + b"S") + end + begin
    book += b"".join(record(0x203, struct.pack("<HHHd", *cell, 0, 1)) for cell in ((0, 0), (row, column))) + end

    def entry(name, kind, child, start, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", title, len(title), kind, 1, -1, -1, child, start, size)

    head = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10xii4xIiIiI", 62, 3, 0xFFFE, 9, 6, 1, 1, 4096, -2, 0, -2, 0
    )
    table = struct.pack("<110i", 0, *[-1] * 108, -3)[:436] + struct.pack(
        "<128i", -3, -2, *range(3, 10), -2, *[-1] * 118
    )
    directory = (entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)).ljust(512, b"\0")
    return Source.from_bytes("old.xls", head + table + directory + book.ljust(4096, b"\0"))


def point(number):
    digits = f"5903106{number:010}"
    return digits + str(-sum(int(digit) * (3, 1)[at % 2] for at, digit in enumerate(digits)) % 10)


def files():
    def far_apart(first, last, row):
        return [row.format(f"{day}T00:{minute}+01:00") for day, minute in ((first, "00"), (first, "15"), (last, "00"))]

    century, decades = ("1991-01-05", "2098-01-05"), ("1997-01-05", "2025-01-05")
    days = (date(2024, 11, 1) + timedelta(days=number % 60) for number in range(300))
    prices = "series,start,minutes,pln_per_mwh"
    battery = "ppe,start,charge_kwh,discharge_kwh"
    tauron = "Data;Wartość kWh;Rodzaj"
    return {
        "repeated cells": ods(200_000, 250),
        "repeated text": ods(2000, 500, f'office:value-type="string" office:string-value="{"x" * 5000}">'),
        "many repeating workbooks": zipped(dict.fromkeys(map(str, range(25)), ods(100_000, 10))),
        "one long shared string": xlsx('<row><c t="s"><v>0</v></c></row>' * 30_000, "ż" * 30_000),
        "long titles": xlsx(("<row>" + '<c t="s"><v>0</v></c>' * 10 + "</row>") * 100, "ż " * 16_000),
        "a far cell": xlsx('<row><c r="A1"><v>1</v></c></row><row><c r = "XFD1048576"><v>1</v></c></row>'),
        "a far cell in xls": xls(65_535, 255),
        "a century": zipped(dict.fromkeys(map(str, range(80)), text(HEADER, *far_apart(*century, "{},1,0")))),
        "decades": zipped(dict.fromkeys(map(str, range(80)), text(HEADER, *far_apart(*decades, "{},1,0")))),
        "decades of many points": text(
            f"ppe,{HEADER}", *(row for n in range(500) for row in far_apart(*decades, point(n) + ",{},1,0"))
        ),
        "decades of many batteries": text(
            battery, *(row for n in range(500) for row in far_apart(*decades, point(n) + ",{},1,0"))
        ),
        "decades of Tauron's": zipped(
            dict.fromkeys(map(str, range(80)), text(tauron, *(f"{day} 0:15;1;pobór" for day in decades)))
        ),
        "decades of prices": zipped(
            dict.fromkeys(map(str, range(80)), text(prices, *far_apart(*decades, "rce,{},15,1")))
        ),
        "days after a gap": zipped(
            {"0": text(HEADER, *far_apart(*decades, "{},1,0"))}
            | {f"1-{n}": text(HEADER, f"{day}T00:00+01:00,1,") for n, day in enumerate(days)}
        ),
        "nested archives": zipped({"a": zipped({"b": zipped({"c": text(HEADER)})})}),
        "many members": packed(dict.fromkeys(map(str, range(5000)), "")),
        "endless columns": text(HEADER, *["ab," * 300_000] * 20),
        "a long label": text(tauron, f"x{' ' * 100_000}x;1;pobór"),
        "many values": text('{"response": {"mainChart": [' + "1.0," * 2_400_000 + "1]}}"),
    }


def try_all():
    from billing.insight.outlook.uploads import read_upload
    from foundation.errors import Refused
    from marketdata.inspection import inspect_meter
    from marketdata.readers.battery import read_battery
    from marketdata.readers.meter import read_meter
    from marketdata.readers.prices import read_prices

    def seconds():
        return sum(sum(resource.getrusage(whose)[:2]) for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))

    def public(source):
        return read_upload([source.head(source.size())])

    own_readers = {
        "decades of many batteries": read_battery,
        "decades of prices": read_prices,
        "decades": inspect_meter,
    }
    sources, outcomes = files(), {}
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + MEMORY_BYTES,) * 2)
    for name, source in sources.items():
        for read in (own_readers.get(name, read_meter), public):
            before = seconds()
            resource.setrlimit(resource.RLIMIT_CPU, (int(before) + SECONDS + 1, resource.RLIM_INFINITY))
            try:
                read(source)
                outcome = "read"
            except Refused as refusal:
                outcome = str(refusal)
            outcomes.setdefault(name, []).append(outcome)
            assert seconds() - before <= SECONDS, name
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss << 10 < MEMORY_BYTES
    return outcomes


if __name__ == "__main__":
    import django

    django.setup()
    print(json.dumps(try_all()))
