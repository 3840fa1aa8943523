from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from portal.accounts import second_factor


class Command(commands.Command):
    help = "Removes someone's TOTP and recovery codes, and tells them by mail. Check who is asking first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", help="the address that they sign in with")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        second_factor.reset(email=email, now=timezone.now())
        self.stdout.write(f"{email} now signs in with a password alone. Staff must set TOTP up again.")
