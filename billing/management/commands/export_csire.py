from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone

from billing.market.outbox import export_csire
from foundation import commands


class Command(commands.Command):
    help = "Writes the messages that wait to be sent to CSIRE, a file each, and marks them as handed over."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", metavar="DIR", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        count = export_csire(folder=options["folder"], now=timezone.now())
        self.stdout.write(f"Messages written to {options['folder']}: {count}.")
