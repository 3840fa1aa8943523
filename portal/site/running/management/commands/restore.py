from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from portal.site.running.backups import restore


class Command(commands.Command):
    help = "Restore a backup into an empty database, bring it up to this version, and audit it."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        manifest, lost = restore(folder, now=timezone.now())
        made_at = timezone.localtime(manifest.made_at)
        self.stdout.write(f"Restored as of {made_at:%Y-%m-%d %H:%M}. Delivery is paused until staff resume it.")
        call_command("audit")
        if lost:
            self.stderr.write(f"PDFs that are not in the storage: {len(lost)}, such as {lost[0]}.")
            raise SystemExit(commands.EXIT_HELD)
