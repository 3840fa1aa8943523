"""What the commands that import files share."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation.commands import Command, add_encoding_option, progress
from foundation.tables.source import Source


class ImportCommand(Command):
    importer: Callable[..., object]
    """Takes `sources`, `dry_run`, `by`, `now`, the command's own options and any `progress`, and gives a summary."""
    files_help = "CSV or XLSX; where files overlap, the later counts"
    reports_progress = True
    switches: dict[str, str] = {}
    """Each one's help, by the importer's keyword."""
    values: dict[str, tuple[str, str]] = {}
    """Each option's placeholder and help, by the importer's keyword."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help=self.files_help)
        parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
        add_encoding_option(parser)
        for name, (metavar, explained) in self.values.items():
            parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=explained)
        for name, explained in self.switches.items():
            parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=explained)

    def handle(self, *args: Any, **options: Any) -> None:
        sources = [Source.from_path(path, options["encoding"]) for path in options["files"]]
        given = {name: options[name] for name in ("dry_run", *self.values, *self.switches)}
        with ExitStack() as bar:
            if self.reports_progress:
                given["progress"] = bar.enter_context(progress("Importing", in_percent=True))
            summary = self.importer(sources=sources, by="command line", now=timezone.now(), **given)
        self.stdout.write(str(summary))
