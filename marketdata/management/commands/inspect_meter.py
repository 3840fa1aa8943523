import json
from collections.abc import Iterator
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation import commands
from foundation.tables.source import Source
from marketdata.inspection import inspect_meter

_SHOWN = 10


class Command(commands.Command):
    help = "Say what a meter file holds, with no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--json", action="store_true")
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        found = inspect_meter(Source.from_path(options["file"], options["encoding"]), today=timezone.localdate())
        self.stdout.write(json.dumps(found, indent=1) if options["json"] else "\n".join(_in_words(found)))


def _in_words(found: dict[str, Any]) -> Iterator[str]:
    codes = ", ".join(point["ppe"] or "not named" for point in found["points"][:_SHOWN])
    yield f"Layout     {found['layout']}"
    if found["encoding"]:
        yield f"Encoding   {found['encoding']}"
    yield f"Points     {found['point_count']:,}: {codes}{', …' if found['point_count'] > _SHOWN else ''}"
    yield "Period     {start} to {end}, every {minutes} minutes".format_map(found)
    read = "{intervals:,} read ({estimated:,} estimated, {doubtful:,} doubtful)".format_map(found)
    yield f"Intervals  {read}, {found['missing']:,} missing"
    for name in ("import", "export"):
        amount = f"{found[f'{name}_kwh']} kWh" if name in found["directions"] else "not in the file"
        balanced = f"; {found[f'balanced_{name}_kwh']} after hourly balancing" if len(found["directions"]) == 2 else ""
        yield f"{name.title():<11}{amount}{balanced}"
    for gap in found["gaps"][:_SHOWN]:
        yield f"Gap        {gap['start']} to {gap['end']} {gap['ppe'] or ''}".rstrip()
    for warning in found["warnings"][:_SHOWN]:
        yield f"Warning    {warning}"
    if max(len(found["gaps"]), len(found["warnings"])) > _SHOWN:
        yield "There are more gaps or warnings; --json lists them."
