from billing.market.charges.operations import import_operator_charges, take_settlement_message
from foundation.tables.source import Source
from tests.factories import NOW, ppe, table

SIGNED = {"by": "anna", "now": NOW}


def take(message):
    return take_settlement_message(source=Source.from_bytes("osd.xml", message), **SIGNED)


def load(*rows, **options):
    return import_operator_charges(sources=[table(rows, "osd.csv")], **options, **SIGNED)


def row(charge="excess_power", net="100.00", **columns):
    usual = {"document": "D1", "ppe": ppe(1), "from": "2026-03-01", "to": "2026-03-31"}
    return usual | {"charge": charge, "net": net} | columns
