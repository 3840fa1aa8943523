from billing.market.charges.operations import import_operator_charges
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports the operator's settlement, and passes on the charges that only the operator knows."
    importer = staticmethod(import_operator_charges)
    files_help = "CSV or XLSX: document, ppe, from, to, charge, net and perhaps zone, quantity, price and corrects"
