from typing import Any

from marketdata import operations
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary


class Command(ImportCommand):
    help = "Imports exchange prices: series, start, minutes, pln_per_mwh."

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        return operations.import_prices(**common)
