from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from foundation import commands
from portal.site import server


class Command(commands.Command):
    help = "Serves the portal and the admin. Without REDIS_URL it also does the background work."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=server.DEFAULT_PORT, help="default: %(default)s")
        parser.add_argument("--host", default=server.LOOPBACK, help="default: %(default)s; 0.0.0.0 in a container")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        listener = server.claim_port(host=host, port=port)
        server.point_links_at(host=host, port=port)
        self.stdout.write(f"The portal is at {settings.PORTAL_URL}/ and the admin at /admin/. Ctrl-C stops it.")
        self.stdout.flush()
        server.serve(listener)
