from typing import Any

from django.core.management.base import CommandParser

from billing.contracts.models import Point
from marketdata import operations
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary

_CODES_SHOWN = 10


class Command(ImportCommand):
    help = "Imports meter readings: an operator's files, CSIRE's XML, Bilans's own CSV, or ZIPs of these."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--ppe", metavar="CODE", help="the point, for files that name none")
        parser.add_argument(
            "--accept-doubtful", action="store_true", help="bill implausibly large readings as they are"
        )

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        summary = operations.import_meter(ppe=options["ppe"], accept_doubtful=options["accept_doubtful"], **common)
        # Readings may well arrive before their contract, so this is no reason to refuse them.
        if unknown := sorted(set(summary.subjects).difference(Point.objects.values_list("ppe", flat=True))):
            others = f" and {len(unknown) - _CODES_SHOWN:,} more" if len(unknown) > _CODES_SHOWN else ""
            codes = ", ".join(unknown[:_CODES_SHOWN])
            summary.warnings.insert(0, f"No contract has the point {codes}{others}, so these readings bill nobody yet.")
        return summary
