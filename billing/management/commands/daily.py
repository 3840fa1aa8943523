from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.backoffice.operations import do_what_is_due
from foundation import commands
from foundation.errors import Refused


class Command(commands.Command):
    help = "Do whatever is due today: contracts' states, billing, notices and delivery. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--today", type=commands.iso_date, metavar="DATE", help="act as on that day; documents bear its date"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        report = do_what_is_due(clock=timezone.now, today=options["today"])
        self.stdout.write(str(report))
        if report.faults:
            raise Refused(
                "Some of the work failed, as listed. The rest is done; repeat the command once it is put right."
            )
        if report.held:
            raise SystemExit(commands.EXIT_HELD)
