from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.payments.importing import import_bank
from billing.payments.readers.files import LAYOUTS
from foundation import commands
from foundation.tables.source import Source


class Command(commands.Command):
    help = "Imports bank statements, and matches their payments to customers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help=f"{LAYOUTS}; or a ZIP of them")
        parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, files: list[str], dry_run: bool, **options: Any) -> None:
        sources = [Source.from_path(path, options["encoding"]) for path in files]
        self.stdout.write(str(import_bank(sources=sources, dry_run=dry_run, by="command line", now=timezone.now())))
