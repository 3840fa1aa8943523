from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.backoffice.setup import set_up
from billing.contracts.models import Seller
from foundation import commands
from tariffs.queries import shipped_updates


class Command(commands.Command):
    help = "Migrate the database and load the shipped catalogue. Safe to repeat."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--sample-seller", action="store_true", help="enter a made-up seller, if there is none")

    def handle(self, *args: Any, **options: Any) -> None:
        added = set_up(sample_seller=options["sample_seller"], now=timezone.now())
        self.stdout.write(f"The database is up to date. Catalogue entries added: {added}.")
        for update in shipped_updates():
            self.stdout.write(f"Waiting to be accepted: {update.correction.title}. See `bilans readiness`.")
        if not Seller.objects.exists():
            self.stdout.write("Next: `bilans createsuperuser`, `bilans serve`, and enter the seller at /admin/.")
