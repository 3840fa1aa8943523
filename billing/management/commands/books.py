from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.books import reports
from billing.books.closing import close_month
from foundation import commands
from foundation.errors import Refused


class Command(commands.Command):
    help = "Write a month's reports into a folder, as CSV and XLSX, and perhaps close the month."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=commands.iso_month, metavar="YYYY-MM")
        parser.add_argument("folder", type=Path, metavar="DIR")
        parser.add_argument("--close", action="store_true", help="freeze the month's reports for good")

    def handle(self, *args: Any, **options: Any) -> None:
        month, folder = options["month"], options["folder"]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if options["close"]:
                close_month(month=month, by="command line", now=timezone.now())
                self.stdout.write(f"{month:%Y-%m} is closed.")
            with commands.progress("Reports") as advance:
                for done, name in enumerate(reports.FILES, 1):
                    (folder / f"{month:%Y-%m}-{name}").write_bytes(reports.report_file(month, name))
                    advance(done, len(reports.FILES))
        except OSError as error:
            raise Refused(f"{folder} cannot be written to: {error.strerror}") from None
        if problems := reports.disagreements(month):
            raise Refused("\n".join(["The reports were written, but do not agree with the ledger:", *problems]))
        self.stdout.write(f"The reports of {month:%Y-%m} are in {folder}, and agree with the ledger.")
