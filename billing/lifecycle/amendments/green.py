"""Applying the green correction G to spot contracts. The daily task sends its notice."""

from collections.abc import Iterable
from datetime import date, datetime

from billing.contracts.models import Contract
from billing.lifecycle.amendments.bulk import Verdict, for_each
from billing.lifecycle.amendments.queries import agreement_of
from billing.lifecycle.amendments.recording import locked
from billing.lifecycle.amendments.terms import change_terms
from foundation.errors import Refused
from marketdata import queries as marketdata
from marketdata.periods import day_of
from tariffs import queries as tariffs
from tariffs.catalogue.rules import SpotPrice
from tariffs.engine.missing import refuse_if_missing
from tariffs.engine.spot import green_basis, green_correction


def apply_green_correction(
    *, contracts: Iterable[Contract], year: int, since: date, dry_run: bool = False, by: str, now: datetime
) -> list[Verdict]:
    """A dry run gives each contract's G, with its working."""
    if since < day_of(now):
        raise Refused(f"G cannot apply from {since}, which is in the past.")
    if since.year != year:
        raise Refused(f"G for {year} must start in that year, not on {since}.")
    market, rates = marketdata.market(version=marketdata.data_version()), tariffs.catalogue().rates

    def apply(contract: Contract) -> str:
        contract = locked(contract)
        terms = agreement_of(contract).terms_on(since)
        rule = (terms.signed_offer or terms.offer).energy
        if not isinstance(rule, SpotPrice):
            raise Refused(f"On {since} it is on {terms.offer.code}, which has no spot price.")
        if terms.green_correction_year == year:
            raise Refused(f"G for {year} applies already.")
        if terms.excise_frozen_date:
            raise Refused("The customer keeps the old price.")
        with refuse_if_missing():
            (excess, price), green = green_basis(rule, year, market, rates), green_correction(rule, year, market, rates)
        if not green:
            raise Refused(f"G for {year} is zero.")
        working = f"G = {excess.normalize():f}% × {price.normalize():f} = {green} zł/MWh"
        changes = {"green_correction_year": year}
        outcome = change_terms(contract=contract, since=since, changes=changes, by=by, reason=working, now=now)
        return f"{working}, from {outcome.since}."

    return for_each(contracts, apply, dry_run=dry_run)
