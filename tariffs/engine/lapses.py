"""When what a contract holds runs out of time. Pages and warnings ask here, so that they agree."""

from datetime import date

from msgspec.structs import replace

from tariffs.engine.agreement import Agreement
from tariffs.engine.net_metering import is_net_metered, last_usable_date
from tariffs.engine.state import State
from tariffs.engine.storage import lapse_date


def next_lapse_date(agreement: Agreement, state: State, *, since: date) -> date | None:
    """The last day on which stored energy can be used, or under net-metering its oldest part."""
    terms = agreement.terms_on(since)
    if terms.offer.storage:
        return lapse_date(agreement, terms, terms.offer.storage)
    if terms.offer.statutory and is_net_metered(terms) and state.stored_lots:
        oldest = min(lot.month for lot in state.stored_lots)
        return min(last_usable_date(terms.offer.statutory.net_metering, oldest), agreement.last_day or date.max)
    return None


def with_last_day(state: State, last_day: date | None) -> State:
    """The end of the contract ends every part of the deposit."""
    if last_day is None or not state.deposit:
        return state
    lots = (replace(lot, last_usable_date=min(lot.last_usable_date, last_day)) for lot in state.deposit)
    return replace(state, deposit=tuple(lots))
