from foundation.import_command import ImportCommand
from marketdata.operations import import_indices


class Command(ImportCommand):
    help = "Imports index figures: series, period, value, published."
    importer = staticmethod(import_indices)
