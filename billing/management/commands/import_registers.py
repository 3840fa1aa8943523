from typing import Any

from django.core.management.base import CommandParser

from billing.lifecycle.amendments.importing import RegistersSummary, import_registers
from marketdata.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Imports register readings: ppe, meter, date, zone, import_kwh and perhaps export_kwh and kind."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--accept-doubtful", action="store_true", help="take implausible jumps as they are")

    def run_import(self, options: dict[str, Any], **common: Any) -> RegistersSummary:  # type: ignore[override]
        return import_registers(accept_doubtful=options["accept_doubtful"], **common)
