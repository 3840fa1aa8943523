"""Importing a file of unknown kind."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

from billing.management.commands import import_meter
from foundation.errors import Refused
from marketdata.operations import import_indices, import_prices
from marketdata.readers.glance import Glance
from marketdata.readers.indices import holds_indices
from marketdata.readers.prices import holds_prices
from marketdata.readers.source import BadFile, Source
from marketdata.summary import ImportSummary

IMPORTED_BY = "watched folder"
_PPE_FOLDER = re.compile(r"(?<![0-9])[0-9]{18}(?![0-9])")


def import_any(source: Source, *, subfolder: Path, now: datetime) -> ImportSummary:
    common: dict[str, Any] = {"sources": [source], "now": now, "by": IMPORTED_BY}
    glance = Glance(source)
    try:
        is_indices, is_prices = holds_indices(glance), holds_prices(glance)
    except BadFile:
        # Not a table at all, but perhaps an archive of meter files.
        is_indices = is_prices = False
    del glance  # It may hold a whole workbook.
    if is_prices or is_indices:
        return (import_prices if is_prices else import_indices)(**common)
    ppe = next(reversed(_PPE_FOLDER.findall(str(subfolder))), None)
    try:
        # Through the command, which also warns of points that no contract has.
        command = import_meter.Command()
        options = vars(command.create_parser("bilans", "import_meter").parse_args(["FILE"]))
        return command.run_import(options | {"ppe": ppe}, **common)
    except Refused as refusal:
        cause = str(refusal).replace("give its PPE code (--ppe)", "put it in a subfolder named with its PPE code")
        raise Refused(
            f"{cause}\nIt was read as a meter file, as it has no known layout of prices or indices."
        ) from None
