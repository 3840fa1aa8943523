from typing import Any

from django.conf import settings

from foundation import commands
from portal.site.running.moving import move_to_postgres


class Command(commands.Command):
    help = "Copy the home's SQLite book into the empty database at DATABASE_URL, and audit the copy."
    needs_database = False

    def handle(self, *args: Any, **options: Any) -> None:
        with commands.progress("Rows") as advance:
            rows, kept = move_to_postgres(settings.BILANS_HOME / "bilans.sqlite3", progress=advance)
        self.stdout.write(f"Rows moved: {rows}. The audit passes. Keep DATABASE_URL set; the old book is now {kept}.")
