"""The commands' imports, for several files at once: all are stored or none, and every faulty file is named."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction

from billing.contracts.importing import import_contracts
from billing.contracts.meter_files import import_meter
from foundation.errors import Refused
from foundation.tables.source import Source

Importer = Callable[..., object]
"""Takes a form's fields, `by` and `now` as keywords, and gives a summary."""


@transaction.atomic
def contracts(*, sources: Sequence[Source], dry_run: bool, update: bool, by: str, now: datetime) -> str:
    summaries, refusals = [], []
    for source in sources:
        try:
            summaries.append(f"{source.name}: {import_contracts(source=source, update=update, preview=dry_run)}")
        except Refused as refusal:
            refusals.append(str(refusal))
    if refusals:
        raise Refused("\n".join(refusals))
    transaction.set_rollback(dry_run)
    return "\n".join(summaries)


def meter(*, ppe: str, **options: Any) -> object:
    return import_meter(ppe=ppe or None, **options)


def naming_every_file(importer: Importer) -> Importer:
    """An import stops at its first faulty file, so after a refusal each file is checked alone."""

    def run(*, sources: Sequence[Source], **options: Any) -> object:
        try:
            return importer(sources=sources, **options)
        except Refused as first:
            refusals = [str(first)]
        for source in sources[1:]:
            try:
                importer(sources=[source], **options | {"dry_run": True})
            except Refused as refusal:
                refusals.append(str(refusal))
        raise Refused("\n".join(dict.fromkeys(refusals)))

    return run
