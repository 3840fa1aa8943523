import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from foundation.errors import Refused
from portal.api.devices.simulated_controller import DeadToken, SimulatedController, client_for


class Command(commands.Command):
    help = "Runs SIMULATED batteries against a portal's device API. What they post is billed: never use a real token."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("address", metavar="URL", help="the portal, as http://127.0.0.1:8000")
        parser.add_argument("tokens", type=Path, metavar="TOKENS", help="a file with one device token a line")
        parser.add_argument("--from-midnight", action="store_true", help="first act out today's plan so far")
        parser.add_argument("--once", action="store_true", help="poll and post once, then stop")
        parser.add_argument("--poll", type=int, metavar="SECONDS", help="default: what the server asks for")
        parser.add_argument("--parent", type=int, metavar="PID", help="stop once this is no longer the parent process")

    def handle(self, *args: Any, address: str, tokens: Path, poll: int | None, **options: Any) -> None:
        if poll is not None and poll < 1:
            raise Refused("--poll must be at least one second.")
        running = [
            SimulatedController(
                client_for(address=address, token=token), say=self._say, from_midnight=options["from_midnight"]
            )
            for token in _read_tokens(tokens)
        ]
        if options["once"]:
            if [one for one in running if not one.step(timezone.now())]:
                raise Refused(f"{address} did not answer as it should.")
            return
        with suppress(KeyboardInterrupt):
            while options["parent"] in (None, os.getppid()):
                running = [one for one in running if self._goes_on(one)]
                if not running:
                    raise Refused("No token works any more.")
                time.sleep(poll or min(one.poll_seconds for one in running))

    def _goes_on(self, controller: SimulatedController) -> bool:
        try:
            controller.step(timezone.now())
        except DeadToken as refusal:
            self._say(str(refusal))
            return False
        return True

    def _say(self, news: str) -> None:
        self.stdout.write(f"Simulated controller, {news}")
        self.stdout.flush()


def _read_tokens(path: Path) -> list[str]:
    try:
        tokens = path.read_text("utf-8-sig").split()
    except (OSError, UnicodeError) as error:
        raise Refused(f"{path} cannot be read: {error}") from None
    if not tokens:
        raise Refused(f"{path} holds no token.")
    return tokens
