from collections import defaultdict
from collections.abc import Collection, Sequence

import msgspec
from django.db.models import F

from billing.contracts.models import Contract, ContractTerms, Seller
from foundation.errors import Refused
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.continuation import with_continuation
from tariffs.engine.state import State

PLAIN_TERMS = tuple(
    name for name in Terms.__struct_fields__ if name not in ("since", "offer", "term_start", "signed", "term_months")
)
"""The fields that a ContractTerms row and the engine's Terms have alike."""


class NoSeller(Refused):
    pass


def seller() -> Seller:
    found = Seller.objects.first()
    if found is None:
        raise NoSeller("No seller has been entered. Add yours in the admin, or run `bilans setup --sample-seller`.")
    return found


def contracts(ids: Collection[int]) -> list[Contract]:
    return list(Contract.objects.filter(pk__in=ids).select_related("customer", "point").order_by("pk"))


def terms_of(row: ContractTerms, *, contract: Contract, offer: Offer) -> Terms:
    return Terms(
        since=max(row.since_date, contract.start_date),
        offer=offer,
        term_start=row.term_start_date or contract.start_date,
        signed=row.term_signed_date or contract.signed_date,
        term_months=row.term_months or offer.term_months,
        **{name: getattr(row, name) for name in PLAIN_TERMS},
    )


def agreements(of: Sequence[Contract], catalogue: Catalogue) -> dict[int, Agreement]:
    """The engine's view of each contract that has terms, by its id, in one query."""
    rows: dict[int, list[tuple[ContractTerms, Offer]]] = defaultdict(list)
    found = ContractTerms.objects.filter(contract__in=of).annotate(code=F("offer__code"), version=F("offer__version"))
    for row in found:
        rows[row.contract_id].append((row, catalogue.offer(row.code, row.version)))
    return {c.pk: with_continuation(_agreement(c, rows[c.pk]), catalogue) for c in of if c.pk in rows}


def _agreement(contract: Contract, rows: list[tuple[ContractTerms, Offer]]) -> Agreement:
    timeline = [terms_of(row, contract=contract, offer=offer) for row, offer in rows]
    timeline[0] = msgspec.structs.replace(timeline[0], since=contract.start_date)
    return Agreement(
        ppe=contract.point.ppe,
        operator=contract.point.operator,
        start=contract.start_date,
        last_day=contract.end_date,
        timeline=tuple({terms.since: terms for terms in timeline}.values()),
        billed_through=contract.billed_through_date,
        opening=msgspec.convert(contract.opening_state, State),
    )
