from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from tariffs.operations import accept_correction


class Command(commands.Command):
    help = "Applies a shipped correction of past rates, which `readiness` offers. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", metavar="CODE", help="as `readiness` names it")

    def handle(self, *args: Any, **options: Any) -> None:
        if accept_correction(options["code"], by="command line", now=timezone.now()):
            self.stdout.write("Accepted. The next run corrects the bills that change.")
        else:
            self.stdout.write("That correction is not waiting, so nothing was changed.")
