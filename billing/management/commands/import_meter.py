from typing import Any

from django.core.management.base import CommandParser

from billing.contracts.meter_files import import_meter
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary


class Command(ImportCommand):
    help = "Imports meter readings: an operator's files, CSIRE's XML, Bilans's own CSV, or ZIPs of these."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--ppe", metavar="CODE", help="the point, for files that name none")
        parser.add_argument(
            "--accept-doubtful", action="store_true", help="bill implausibly large readings as they are"
        )

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        return import_meter(ppe=options["ppe"], accept_doubtful=options["accept_doubtful"], **common)
