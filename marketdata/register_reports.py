"""Keeping what operators state of registers, so that a late or corrected message can be set among the others."""

import hashlib
from collections.abc import Iterable
from datetime import datetime

import msgspec

from marketdata.models import RegisterReport
from marketdata.readers.csire_registers import Figure


def reported_figures(ppe: str) -> list[Figure]:
    rows = RegisterReport.objects.filter(ppe=int(ppe)).order_by("digest")
    return [msgspec.json.decode(text, type=Figure) for text in rows.values_list("figure", flat=True)]


def keep_figures(ppe: str, figures: Iterable[Figure], *, now: datetime) -> None:
    """One that is already kept is passed over."""
    RegisterReport.objects.bulk_create(
        [
            RegisterReport(ppe=int(ppe), digest=hashlib.sha256(data).hexdigest(), figure=data.decode(), received_at=now)
            for data in map(msgspec.json.encode, figures)
        ],
        ignore_conflicts=True,
    )
