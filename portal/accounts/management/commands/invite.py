from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from foundation.errors import Refused
from portal.accounts.operations import invite_batch


class Command(commands.Command):
    help = "Queue portal invitations for the next batch of customers who have not had one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--limit", type=int, default=500, help="the size of the batch; 500 by default")
        parser.add_argument("--again", action="store_true", help="also those whose links ran out unused")

    def handle(self, *args: Any, limit: int, again: bool, **options: Any) -> None:
        if not 0 <= limit <= 1_000_000:
            raise Refused("--limit must be from 0 to 1,000,000.")
        sent, left = invite_batch(most=limit, again=again, now=timezone.now())
        self.stdout.write(f"Invitations queued: {sent}. Still to invite: {left}.")
