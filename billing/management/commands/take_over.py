from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.backoffice.takeover.files import sources_at
from billing.backoffice.takeover.operations import take_over
from foundation import commands


class Command(commands.Command):
    help = "Load another system's customers, contracts, balances, invoices and PDFs: all of them, or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="the files, or a folder of them")
        parser.add_argument("--dry-run", action="store_true", help="check and reconcile, and store nothing")
        parser.add_argument("--update", action="store_true", help="correct known customers and contracts")
        parser.add_argument("--accept-differences", action="store_true", help="load although totals differ")
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, paths: list[Path], **options: Any) -> None:
        flags = {name: options[name] for name in ("dry_run", "update", "accept_differences")}
        report = take_over(sources=sources_at(paths, options["encoding"]), **flags, by="take_over", now=timezone.now())
        self.stdout.write(f"Dry run, nothing stored.\n{report}" if options["dry_run"] else str(report))
