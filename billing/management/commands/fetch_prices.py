from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.backoffice.daily import feeds
from foundation import commands
from foundation.errors import Refused
from marketdata.feeds.models import Feed
from marketdata.feeds.queries import feeds_on


class Command(commands.Command):
    help = "Fetches RCE and imbalance prices from PSE, and yearly CPI from GUS. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--feed", action="append", choices=Feed.Name.values, help="default: all that are on")
        parser.add_argument("--from", type=commands.iso_date, metavar="DATE", help="the first day of delivery")
        parser.add_argument("--to", type=commands.iso_date, metavar="DATE", help="the last; default: the newest")

    def handle(self, *args: Any, **options: Any) -> None:
        names, failed = options["feed"] or feeds_on(), []
        if not names:
            raise Refused("Every feed is off. Set PSE_API_URL or GUS_API_URL to turn one on.")
        for feed in feeds.fetch(names, first=options["from"], last=options["to"], now=timezone.now()):
            if feed.outcome == Feed.Outcome.FAILED:
                failed.append(f"{feed}: {feed.result}")
            else:
                self.stdout.write(f"{feed}: {feed.result}")
        if failed:
            raise Refused("\n".join(failed))
