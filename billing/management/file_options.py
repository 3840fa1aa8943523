"""The options of the commands that work on files alone."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.insight.quoting import read_market
from foundation.commands import add_encoding_option
from foundation.errors import Refused
from foundation.tables.encoding import UNICODE
from foundation.tables.limits import require_size
from foundation.tables.source import SILENT, Feedback, Source, encoding_lines
from marketdata.market import Market
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.files import parse_catalogue, shipped_catalogue

_KINDS = ("contracts", "meter", "prices", "indices", "battery")
_CATALOGUE_BYTES = 8 << 20


def add_catalogue_option(parser: CommandParser) -> None:
    parser.add_argument(
        "--catalogue", type=Path, metavar="FILE", help="from export_catalogue; default: the shipped one"
    )


def add_file_options(parser: CommandParser, *kinds: str) -> None:
    parser.add_argument("contracts", type=Path, nargs=1, metavar="CONTRACTS")
    for kind in kinds:
        parser.add_argument(f"--{kind}", type=Path, nargs="+", action="extend", default=[], metavar="FILE")
    add_catalogue_option(parser)
    add_encoding_option(parser)


def sources(options: Mapping[str, Any], kind: str) -> list[Source]:
    given = options.get(kind, ())
    return [one if isinstance(one, Source) else Source.from_path(one, options.get("encoding")) for one in given]


@contextmanager
def naming_encodings(options: dict[str, Any], say: Callable[[str], object]) -> Iterator[None]:
    """Opens the files that the options name, and says afterwards what they were read as."""
    options |= {kind: sources(options, kind) for kind in _KINDS}
    yield
    for line in encoding_lines(source for kind in _KINDS for source in options[kind]):
        say(line)


def feedback_until(last_day: date, say: Callable[[str], object]) -> Feedback:
    """A calculation may be about days to come, and their readings with it."""

    def warn(warning: str) -> None:
        say(f"Warning: {warning}")

    return Feedback(warn, today=max(timezone.localdate(), last_day))


def market_from(options: Mapping[str, Any], feedback: Feedback = SILENT) -> Market:
    return read_market(prices=sources(options, "prices"), indices=sources(options, "indices"), feedback=feedback)


def catalogue_from(options: Mapping[str, Any]) -> Catalogue:
    path: Path | None = options["catalogue"]
    if path is None:
        return shipped_catalogue()
    source = Source.from_path(path)
    require_size(source, _CATALOGUE_BYTES)
    text = source.text(UNICODE)
    try:
        return parse_catalogue(text)
    except Refused as error:
        raise Refused(f"{path}: {error}") from None
