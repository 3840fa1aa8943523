"""What a contract's row left unsaid, where that can change a bill."""

from collections.abc import Iterator

from foundation.tables.table import Row
from marketdata.periods import Period, add_months
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.battery import is_served
from tariffs.engine.indexation import indexation_dates
from tariffs.engine.net_billing import is_net_billed
from tariffs.engine.net_metering import is_net_metered


def assumptions(row: Row, agreement: Agreement, terms: Terms, *, zones: int, states_delivery: bool) -> Iterator[str]:
    """`terms` are those of the first day that is billed here."""
    is_running, opening = agreement.billed_through is not None, agreement.opening
    if agreement.last_day and agreement.first_billed_day > agreement.last_day:
        return
    unstated = {
        "billed_through": (True, "it is billed here from its start"),
        "winter_clock": (zones > 1, "the meter's zone clock follows summer time"),
        "phases": (terms.offer.distribution, "there are three"),
        "cycle_months": (True, "it is billed monthly"),
        "remote_read": (True, "the meter is read remotely"),
        "signed": (terms.offer.indexation, "it was signed on its first day"),
        "delivery": (not states_delivery and terms.delivery == "email", "documents go by email"),
        "spend_storage": (terms.offer.storage and terms.offer.storage.spending, "there is no consent"),
        "consent_date": (terms.spend_storage, "the consent to spend storage has no record"),
        "prosumer_scheme": (terms.is_prosumer, "bills on the standard price list will be held"),
        "prices": (
            is_running and indexation_dates(terms, before=agreement.first_billed_day),
            "past indexations are worked out again from the indices",
        ),
        "opening_storage_kwh": (
            is_running and not opening.storage and (terms.offer.storage or is_net_metered(terms)),
            "storage is empty",
        ),
        "wallet": (is_running and is_served(terms), "it is empty"),
        "backups_used": (is_running and is_served(terms), "none was used this year"),
    }
    for column, (matters, consequence) in unstated.items():
        if matters and not row.text(column):
            yield f"No {column}: {consequence}"
    if is_running:
        yield from _of_months(agreement, terms)


def _of_months(agreement: Agreement, terms: Terms) -> Iterator[str]:
    opening, first = agreement.opening, agreement.first_billed_day
    year = Period(max(agreement.start, add_months(first, -12)), first)
    if {days.start.replace(day=1) for days in year.months()} - {use.month for use in opening.history}:
        yield "Months of the past year have no use: readings fill them in, or else a bill may be held for its fee band"
    if is_net_metered(terms) and opening.stored_wh and not opening.stored_lots:
        yield "No stored_kwh by month: all net-metered energy counts as last month's"
    if is_net_billed(terms):
        valued = {lot.month for lot in opening.deposit} | {accrual.month for accrual in opening.accruals}
        last = opening.history[-1] if opening.history else None
        if last is None or (last.export_wh and last.month not in valued):
            yield "No deposit or uncredited_kwh for the last month: its export earns nothing here"
