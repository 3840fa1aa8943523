"""One call for each question about a contract. Energy is only ever that of the contract's own days."""

from billing.contracts.models import Contract
from billing.insight.energy import Energy, Interval, Total, energy_of
from billing.insight.so_far import SoFar, so_far_of
from billing.insight.supply import supply_of
from marketdata.periods import Period

__all__ = [
    "Interval",
    "SoFar",
    "Total",
    "energy_by_day",
    "energy_by_hour",
    "energy_by_interval",
    "energy_by_month",
    "so_far_of",
]


def _energy(contract: Contract, days: Period) -> Energy | None:
    supply = supply_of(contract)
    return energy_of(supply, days) if supply else None


def energy_by_month(contract: Contract, *, days: Period) -> list[Total]:
    return energy.by_month() if (energy := _energy(contract, days)) else []


def energy_by_day(contract: Contract, *, days: Period) -> list[Total]:
    return energy.by_day() if (energy := _energy(contract, days)) else []


def energy_by_hour(contract: Contract, *, days: Period) -> list[Interval]:
    return energy.by_hour() if (energy := _energy(contract, days)) else []


def energy_by_interval(contract: Contract, *, days: Period) -> list[Interval]:
    """Quarter-hours where the meter gave them, and otherwise hours."""
    return energy.by_interval() if (energy := _energy(contract, days)) else []
