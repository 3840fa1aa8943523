from typing import Any

from billing.contracts.models import Point
from marketdata import operations
from marketdata.summary import ImportSummary

_CODES_SHOWN = 10


def import_meter(**options: Any) -> ImportSummary:
    """Also warns of points that no contract has. Readings may well arrive first, so that is no reason to refuse."""
    summary = operations.import_meter(**options)
    if unknown := sorted(set(summary.subjects).difference(Point.objects.values_list("ppe", flat=True))):
        others = f" and {len(unknown) - _CODES_SHOWN:,} more" if len(unknown) > _CODES_SHOWN else ""
        codes = ", ".join(unknown[:_CODES_SHOWN])
        summary.warnings.insert(0, f"No contract has the point {codes}{others}, so these readings bill nobody yet.")
    return summary
