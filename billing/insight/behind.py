"""The days behind a bill's lines, worked out again from the very versions of the inputs that it used."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from billing.insight.supply import Supply, supplies
from billing.invoices.models import Document
from marketdata import queries as marketdata
from marketdata.periods import Period
from marketdata.series import DOUBTFUL
from tariffs import queries as tariffs
from tariffs.catalogue.catalogue import UnknownOffer
from tariffs.engine.agreement import Agreement
from tariffs.engine.basis import Basis
from tariffs.engine.capacity_hours import capacity_by_hours
from tariffs.engine.excise import COVERED
from tariffs.engine.missing import Missing
from tariffs.engine.operator_rates import is_large
from tariffs.engine.registers import register_usage
from tariffs.engine.state import State
from tariffs.engine.statement import Line, Statement
from tariffs.engine.units import Wh
from tariffs.engine.usage import interval_usage


@dataclass(frozen=True)
class Behind:
    statement: Statement
    supply: Supply
    basis: Basis
    data_version: int

    def days_of(self, line: Line) -> dict[date, Wh]:
        """The energy that a kWh line starts from. Storage or an allowance may then have covered some of it."""
        usage, days = self.basis.usage, self._priced_days(line)
        if line.code == "capacity":
            return {day: wh for day in days if (wh := self._capacity_wh(line, day))}
        is_cancelled = line.code == "excise" and line.variant != COVERED
        energy = usage.raw_import_wh - usage.import_wh if is_cancelled else usage.import_wh
        positions = [usage.zones.index(line.zone)] if line.zone else range(len(usage.zones))
        by_day = {day: usage.by_zone(energy, Period.through(day, day)) for day in days}
        return {day: sum(zones[position] for position in positions) for day, zones in by_day.items()}

    def _priced_days(self, line: Line) -> list[date]:
        """A line names only its first and last day, and another price may have held in between."""
        span = line.days or self.statement.period
        between = [
            other.days
            for other in self.statement.lines
            if (other.code, other.zone) == (line.code, line.zone) and other.days and other.days.start > span.start
        ]
        return [day for day in span.days() if not any(day in days for days in between)]

    def _capacity_wh(self, line: Line, day: date) -> Wh:
        terms = self.basis.agreement.terms_on(day)
        if not is_large(terms, self.basis.catalogue.rates):
            return 0
        lines = capacity_by_hours(self.basis, [(Period.through(day, day), terms)])
        return sum(int(one.quantity * 1000) for one in lines if (one.price, one.variant) == (line.price, line.variant))


def _as_billed(supply: Supply, statement: Statement) -> Iterator[Agreement]:
    """Today's terms; then, in case staff have corrected them since, the terms as far as the bill states them."""
    agreement = replace(supply.agreement, meters=statement.meters)
    yield agreement
    terms = agreement.terms_on(statement.period.last)
    stated = replace(
        terms,
        since=statement.period.start,
        offer=supply.catalogue.offer(statement.offer, statement.offer_version),
        group=statement.group,
        pv_kwp=(terms.pv_kwp or Decimal(1)) if statement.is_prosumer else Decimal(0),
    )
    for clock in (terms.winter_clock, not terms.winter_clock):
        yield replace(agreement, timeline=(replace(stated, winter_clock=clock),))


def behind(document: Document) -> Behind | None:
    """None unless the days come to exactly the energy that the bill states, zone by zone."""
    statement, inputs, contract = document.content.statement, document.content.inputs, document.contract
    if not (statement and inputs):
        return None
    try:
        supply = supplies([contract], catalogue_version=inputs.catalogue).get(contract.pk)
    except (KeyError, UnknownOffer):  # The contract has since moved to an offer that was published later.
        supply = supplies([contract]).get(contract.pk)
        supply = supply and Supply(contract, supply.agreement, tariffs.catalogue(version=inputs.catalogue))
    period = statement.period
    if supply is None or supply.own(period) != period:
        return None
    readings = marketdata.readings({statement.ppe: period}, version=inputs.data)[statement.ppe].window(period.hours)
    # The bill let these readings through, whatever would be doubted under today's terms.
    readings.flags[:] &= 0xFF ^ DOUBTFUL
    for agreement in _as_billed(supply, statement):
        segments, catalogue = agreement.segments(period), supply.catalogue
        with suppress(Missing):
            if statement.from_registers:
                zones = tuple(one.zone for one in statement.energy)
                usage = register_usage(meters=statement.meters, period=period, zones=zones)
            else:
                usage = interval_usage(
                    readings=readings,
                    period=period,
                    segments=segments,
                    operator=statement.operator,
                    catalogue=catalogue,
                )
            if usage.totals == statement.energy:
                market, terms = marketdata.market(version=inputs.data), segments[-1][1]
                basis = Basis(agreement, period, segments, terms, readings, usage, State(), market, catalogue)
                return Behind(statement, Supply(contract, agreement, catalogue), basis, inputs.data)
    return None
