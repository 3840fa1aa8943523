from typing import Any

from billing.books.audit import audit
from foundation import commands
from foundation.errors import Refused


class Command(commands.Command):
    help = "Check that documents, numbers and the ledger agree."

    def handle(self, *args: Any, **options: Any) -> None:
        with commands.progress("Auditing") as advance:
            problems = audit(progress=advance)
        if problems:
            raise Refused("\n".join(["The books do not agree:", *problems]))
        self.stdout.write("The books agree.")
