"""The options of the commands that work on files alone."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from foundation.commands import add_encoding_option
from foundation.errors import Refused
from foundation.tables.encoding import UNICODE
from foundation.tables.limits import require_size
from foundation.tables.source import Feedback, Source, encoding_lines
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


@contextmanager
def opened_files(options: Mapping[str, Any], say: Callable[[str], object]) -> Iterator[dict[str, list[Source]]]:
    """The files that the options name, by kind. Says afterwards which encodings they were read in."""
    files = {kind: [Source.from_path(path, options["encoding"]) for path in options.get(kind, ())] for kind in _KINDS}
    yield files
    for line in encoding_lines(source for kind in _KINDS for source in files[kind]):
        say(line)


def feedback_until(last_day: date, say: Callable[[str], None]) -> Feedback:
    """A calculation may be about days to come, and their readings with it."""
    return Feedback(lambda warning: say(f"Warning: {warning}"), today=max(timezone.localdate(), last_day))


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
