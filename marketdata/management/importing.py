"""What the commands that import data files share."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation.commands import Command, add_encoding_option, progress
from foundation.tables.source import Source
from marketdata.summary import ImportSummary


class ImportCommand(Command):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "files", nargs="+", metavar="FILE", help="CSV or XLSX; where files overlap, the later counts"
        )
        parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
        add_encoding_option(parser)

    def run_import(self, options: dict[str, Any], **common: Any) -> ImportSummary:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        sources = [Source.from_path(path, options["encoding"]) for path in options["files"]]
        with progress("Importing", in_percent=True) as advance:
            summary = self.run_import(
                options,
                sources=sources,
                dry_run=options["dry_run"],
                now=timezone.now(),
                by="command line",
                progress=advance,
            )
        self.stdout.write(str(summary))
