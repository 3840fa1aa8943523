from typing import Any

from marketdata import operations
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary


class Command(ImportCommand):
    help = "Imports index figures: series, period, value, published."

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        return operations.import_indices(**common)
