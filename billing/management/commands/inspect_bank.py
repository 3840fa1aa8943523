import json
from collections.abc import Iterator
from typing import Any

from django.core.management.base import CommandParser

from billing.payments.inspection import inspect_bank
from foundation import commands
from foundation.tables.source import Source

_SHOWN = 20


class Command(commands.Command):
    help = "Say what a bank file holds, with no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--json", action="store_true")
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        found = inspect_bank(Source.from_path(options["file"], options["encoding"]))
        self.stdout.write(json.dumps(found, indent=1) if options["json"] else "\n".join(_in_words(found)))


def _in_words(found: dict[str, Any]) -> Iterator[str]:
    yield f"Read as {found['encoding']}."
    for one in found["statements"]:
        balances = "opens at {opening}, closes at {closing}".format_map(one) if one["opening"] else "no balances"
        yield "{layout}: account {account}, {from} to {to}, ".format_map(one) + balances
        for line in one["lines"][:_SHOWN]:
            yield f"  {line['booked']} {line['amount']:>12}  {line['party_name'] or 'no name'}: {line['title'] or ''}"
        if len(one["lines"]) > _SHOWN:
            yield f"  and {len(one['lines']) - _SHOWN:,} more; --json lists them."
    for warning in found["warnings"]:
        yield f"Warning: {warning}"
