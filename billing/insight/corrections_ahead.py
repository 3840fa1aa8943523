"""Which contracts' bills the next run will correct, because their readings or terms have changed since."""

from collections.abc import Sequence
from datetime import date

from billing.contracts.models import Contract
from billing.settlement.planning import plan_batch
from billing.settlement.staleness import terms_differ
from marketdata import queries as marketdata
from tariffs.engine.agreement import Agreement

_ANY_VERSION = 2**62


def corrections_ahead(billed: Sequence[tuple[Contract, Agreement | None, date | None]]) -> set[int]:
    """Of contracts, each with its agreement and its last billed day. Only one with a changed input is priced again."""
    known = [
        (one, agreement, last) for one, agreement, last in billed if agreement and last and hasattr(one, "checkpoint")
    ]
    seen = {agreement.ppe: one.checkpoint.data_version for one, agreement, _ in known}
    revised = marketdata.reading_changes(seen, version=_ANY_VERSION) if seen else {}
    suspects = {
        one.pk
        for one, agreement, last in known
        if revised.get(agreement.ppe, date.max) <= last or terms_differ(one.checkpoint.terms_json, agreement)
    }
    return (
        {plan.contract.pk for plan in plan_batch(suspects, through=date.min).plans if plan.drafts}
        if suspects
        else set()
    )
