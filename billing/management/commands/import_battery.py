from typing import Any

from django.core.management.base import CommandParser

from billing.battery.importing import import_battery
from marketdata.management.importing import ImportCommand
from marketdata.summary import ImportSummary


class Command(ImportCommand):
    help = "Imports battery telemetry: start, charge_kwh, discharge_kwh and perhaps controlled and ppe."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--ppe", metavar="CODE", help="the point, for files that name none")

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        return import_battery(ppe=options["ppe"], **common)
