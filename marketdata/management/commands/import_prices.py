from foundation.import_command import ImportCommand
from marketdata.operations import import_prices


class Command(ImportCommand):
    help = "Imports prices from TGE's report, Instrat's or PSE's export, a saved PSE reply, or Bilans's own format."
    importer = staticmethod(import_prices)
