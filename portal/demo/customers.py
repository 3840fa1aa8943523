"""The sample customers. To show another offer, add a row."""

from dataclasses import dataclass, field
from datetime import date

from stdnum import ean

from marketdata.periods import DAY, Period, add_months
from portal.demo.window import RATES_SINCE

ON_SALE_SINCE = {
    "dynamic-1to1": date(2024, 8, 1),
    "balance-1to1-36": date(2025, 6, 1),
    "balance-1to1-24": date(2025, 6, 1),
}
TOWNS = {
    "enea": "61-001 Poznań",
    "tauron": "30-001 Kraków",
    "pge": "20-001 Lublin",
    "energa": "80-001 Gdańsk",
    "stoen": "00-001 Warszawa",
}


@dataclass(frozen=True)
class Sample:
    name: str
    mailbox: str
    offer: str
    operator: str
    group: str
    months: int
    """How long before the window's end supply starts, as far as the offer and the rates reach back."""
    pv_kwp: float
    yearly_kwh: int
    start_day: int = 1
    heat_pump: bool = False
    has_hole: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    """Further columns of the contracts file."""

    @property
    def email(self) -> str:
        return f"{self.mailbox}@example.com"


SPENDS = {"spend_storage": "yes"}
PAPER = {"delivery": "paper"}
BATTERY = {"battery_kwh": "10", "has_backup": "yes"}
TWO_MONTHLY = {"cycle_months": "2"}
HALF_YEARLY = {"cycle_months": "6"}
OLD_METER = {"phases": "1", "winter_clock": "yes"}

SAMPLES = (
    Sample("Anna Przykładowa", "anna", "dynamic-1to1", "enea", "G12w", 14, 9.6, 5600, heat_pump=True),
    Sample("Bartosz Przykładowy", "bartosz", "dynamic-1to1", "tauron", "G11", 6, 6.5, 3100, columns=SPENDS),
    Sample("Celina Przykładowa", "celina", "dynamic-1to1", "pge", "G12", 4, 4.4, 3800, start_day=17, columns=PAPER),
    Sample("Dariusz Przykładowy", "dariusz", "dynamic-1to1", "energa", "G12w", 6, 9.9, 7900, columns=TWO_MONTHLY),
    Sample("Ewa Przykładowa", "ewa", "dynamic-1to1", "stoen", "G11", 3, 3.2, 2600, has_hole=True),
    Sample("Filip Przykładowy", "filip", "dynamic-1to1", "enea", "G12", 12, 5.6, 4200, columns=HALF_YEARLY),
    Sample("Grażyna Przykładowa", "grazyna", "balance-1to1-36", "tauron", "G12w", 7, 8.1, 5200, columns=BATTERY),
    Sample("Henryk Przykładowy", "henryk", "balance-1to1-36", "pge", "G11", 4, 6.0, 3300, columns=BATTERY | SPENDS),
    Sample("Irena Przykładowa", "irena", "balance-1to1-36", "stoen", "G12", 3, 5.2, 4500, columns=BATTERY | PAPER),
    Sample("Jan Przykładowy", "jan", "balance-1to1-24", "energa", "G11", 4, 7.7, 4100, start_day=12, columns=BATTERY),
    Sample("Karolina Przykładowa", "karolina", "balance-1to1-24", "enea", "G12w", 5, 9.4, 8800, heat_pump=True),
    Sample("Leon Przykładowy", "leon", "dynamic-1to1", "tauron", "G12", 3, 3.0, 2300, columns=OLD_METER),
)
"""The first is the one to sign in as."""


@dataclass(frozen=True)
class Placed:
    """A sample customer with a point and dates."""

    sample: Sample
    number: int
    operator: str
    supply: Period

    @property
    def ppe(self) -> str:
        digits = f"590000000000{self.number:05d}"
        return digits + ean.calc_check_digit(digits)

    def contract_row(self) -> dict[str, str]:
        sample = self.sample
        return {
            "name": sample.name,
            "email": sample.email,
            "address": f"ul. Przykładowa {self.number}, {TOWNS[self.operator]}",
            "ppe": self.ppe,
            "operator": self.operator,
            "group": sample.group,
            "offer": sample.offer,
            "start": self.supply.start.isoformat(),
            "pv_kwp": str(sample.pv_kwp),
            **sample.columns,
        }


def placed_in(window: Period) -> list[Placed]:
    placed = []
    for number, sample in enumerate(SAMPLES, 1):
        # Only Enea's rates cover every window; a customer needs two months of them to have a bill.
        operator = sample.operator if add_months(RATES_SINCE[sample.operator], 2) <= window.end else "enea"
        wanted = add_months(window.end, -sample.months)
        first_month = max(wanted, window.start, RATES_SINCE[operator], ON_SALE_SINCE[sample.offer])
        placed.append(Placed(sample, number, operator, Period(first_month + (sample.start_day - 1) * DAY, window.end)))
    return placed
