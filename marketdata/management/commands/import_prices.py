from typing import Any

from marketdata import operations
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary


class Command(ImportCommand):
    help = "Imports prices from TGE's report, Instrat's or PSE's export, a saved PSE reply, or Bilans's own format."

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        return operations.import_prices(**common)
