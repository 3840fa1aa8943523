from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from portal.accounts import code_letters


class Command(commands.Command):
    help = "Writes the waiting activation letters to one PDF, the only place where their codes can be read."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a new file; delete it once it is printed")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        count = code_letters.print_waiting(path=file, now=timezone.now())
        self.stdout.write(f"Letters in {file}: {count}." if count else "No letters are waiting.")
