"""One operation on many contracts, of which some may be refused."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.db import transaction

from billing.contracts.models import Contract
from foundation.errors import Refused


@dataclass(frozen=True)
class Verdict:
    contract: Contract
    is_done: bool
    detail: str
    """What was done, or why not."""


def for_each(contracts: Iterable[Contract], perform: Callable[[Contract], str], *, dry_run: bool) -> list[Verdict]:
    """Each contract has its own transaction. A dry run makes every check and keeps nothing."""
    verdicts = []
    for contract in contracts:
        try:
            with transaction.atomic():
                verdicts.append(Verdict(contract, True, perform(contract)))
                transaction.set_rollback(dry_run)
        except Refused as refusal:
            verdicts.append(Verdict(contract, False, str(refusal)))
    return verdicts
