from typing import Any

from foundation import commands
from tariffs import queries
from tariffs.catalogue.files import catalogue_text


class Command(commands.Command):
    help = "Print the seller's offers, rates and zone hours as TOML, for `quote --catalogue`."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(catalogue_text(queries.catalogue()))
