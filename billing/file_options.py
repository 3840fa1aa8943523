"""The options of the commands that work on files alone."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.quoting import read_market
from foundation.errors import Refused
from marketdata.market import Market
from marketdata.readers.source import SILENT, Feedback, Source
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.files import parse_catalogue, shipped_catalogue


def add_catalogue_option(parser: CommandParser) -> None:
    parser.add_argument(
        "--catalogue", type=Path, metavar="FILE", help="from export_catalogue; default: the shipped one"
    )


def add_file_options(parser: CommandParser, *kinds: str) -> None:
    parser.add_argument("contracts", type=Path, nargs=1, metavar="CONTRACTS")
    for kind in kinds:
        parser.add_argument(f"--{kind}", type=Path, nargs="+", action="extend", default=[], metavar="FILE")
    add_catalogue_option(parser)


def sources(options: Mapping[str, Any], kind: str) -> list[Source]:
    return [Source.from_path(path) for path in options.get(kind, ())]


def market_from(options: Mapping[str, Any], feedback: Feedback = SILENT) -> Market:
    return read_market(prices=sources(options, "prices"), indices=sources(options, "indices"), feedback=feedback)


def catalogue_from(options: Mapping[str, Any]) -> Catalogue:
    path: Path | None = options["catalogue"]
    if path is None:
        return shipped_catalogue()
    try:
        return parse_catalogue(path.read_text("utf-8-sig"))
    except (OSError, UnicodeError, Refused) as error:
        raise Refused(f"{path}: {error}") from None
