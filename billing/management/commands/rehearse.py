from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.backoffice.takeover.files import sources_at
from billing.backoffice.takeover.rehearsal import rehearse
from foundation import commands
from foundation.errors import Refused
from foundation.tables.spreadsheets import csv_bytes


class Command(commands.Command):
    help = "Compare the next bills with the old system's. Nothing is stored or sent. Exits with 3 if any differs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="the bills table and any takeover")
        parser.add_argument("--csv", type=Path, metavar="FILE", help="write every difference to this file")
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, paths: list[Path], csv: Path | None, **options: Any) -> None:
        with commands.progress("Contracts") as advance:
            result = rehearse(
                sources=sources_at(paths, options["encoding"]), by="rehearse", now=timezone.now(), progress=advance
            )
        self.stdout.write(str(result))
        if csv:
            try:
                csv.write_bytes(csv_bytes(result.sheet(), decimal_comma=False))
            except OSError as error:
                raise Refused(f"Cannot write to {csv}: {error.strerror}.") from None
        if result.differences:
            raise SystemExit(commands.EXIT_HELD)
