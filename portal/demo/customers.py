"""The sample customers. To show another offer, add a row."""

from dataclasses import dataclass, field
from datetime import date

from stdnum import ean

from marketdata.periods import DAY, Period, add_months
from portal.demo.window import BUSINESS_RATES_SINCE, RATES_SINCE

ON_SALE_SINCE = {
    "dynamic-1to1": date(2024, 8, 1),
    "balance-1to1-36": date(2025, 6, 1),
    "balance-1to1-24": date(2025, 6, 1),
    "spot-business": date(2025, 10, 1),
}
"""The first whole month, for the offers that have a first day."""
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
    by_registers: bool = False
    """Read by a person every two months, with the meter replaced on the way."""
    columns: dict[str, str] = field(default_factory=dict)
    """Further columns of the contracts file."""

    @property
    def email(self) -> str:
        return f"{self.mailbox}@example.com"

    @property
    def has_battery(self) -> bool:
        """One that the seller controls."""
        return "has_backup" in self.columns

    @property
    def is_business(self) -> bool:
        return self.group.startswith("C")


SPENDS = {"spend_storage": "yes"}
PAPER = {"delivery": "paper"}
BATTERY = {"battery_kwh": "10", "has_backup": "yes"}
OWN_BATTERY = {"battery_kwh": "10"}
"""One that an offer needs, but that the seller does not control."""
TWO_MONTHLY = {"cycle_months": "2"}
HALF_YEARLY = {"cycle_months": "6"}
FORECASTS = HALF_YEARLY | {"forecast_invoices": "yes", "annual_kwh": "2700"}
NET_BILLING = {"prosumer_scheme": "net_billing_rcem"}
NET_METERING = {"prosumer_scheme": "net_metering"}
BUNDLE = {"term_months": "36", "bundled": "yes", "packs": "100", "remote_read": "no", "phases": "1"} | TWO_MONTHLY
FIRM = {"customer_type": "company", "tax_id": "2222222222", "contracted_kw": "25", "kt": "89.5", "term_months": "24"}

SAMPLES = (
    Sample(
        "Anna Przykładowa", "anna", "dynamic-1to1", "enea", "G12w", 14, 9.6, 5600, heat_pump=True, columns=OWN_BATTERY
    ),
    Sample("Bartosz Przykładowy", "bartosz", "standard", "tauron", "G11", 7, 6.5, 3100, columns=NET_BILLING),
    Sample("Celina Przykładowa", "celina", "dynamic-1to1", "pge", "G12", 4, 4.4, 3800, start_day=17, columns=PAPER),
    Sample("Dariusz Przykładowy", "dariusz", "dynamic-1to1", "energa", "G12w", 6, 9.9, 7900, columns=TWO_MONTHLY),
    Sample("Ewa Przykładowa", "ewa", "dynamic-1to1", "stoen", "G11", 3, 3.2, 2600, has_hole=True),
    Sample("Filip Przykładowy", "filip", "dynamic-1to1", "enea", "G12", 12, 5.6, 4200, columns=HALF_YEARLY),
    Sample("Grażyna Przykładowa", "grazyna", "balance-1to1-36", "tauron", "G12w", 7, 8.1, 5200, columns=BATTERY),
    Sample("Henryk Przykładowy", "henryk", "balance-1to1-36", "pge", "G11", 4, 6.0, 3300, columns=BATTERY | SPENDS),
    Sample("Chłodnia Przykładowa", "chlodnia", "spot-business", "pge", "C11", 3, 0, 96000, columns=FIRM),
    Sample("Jan Przykładowy", "jan", "balance-1to1-24", "energa", "G11", 4, 7.7, 4100, start_day=12, columns=BATTERY),
    Sample("Karolina Przykładowa", "karolina", "standard", "enea", "G12w", 6, 9.4, 6800, columns=NET_METERING),
    Sample("Leon Przykładowy", "leon", "bundle-160", "enea", "G11", 6, 0, 3200, by_registers=True, columns=BUNDLE),
    Sample("Marta Przykładowa", "marta", "standard", "enea", "G11", 9, 0, 2900, columns=FORECASTS),
)
"""The first is the one to sign in as."""
WITH_BATTERY = next(sample for sample in SAMPLES if sample.has_battery)
"""The one to sign in as for the battery's pages."""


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
    """The firm is left out of a window that ends before its rates begin."""
    placed = []
    for number, sample in enumerate(SAMPLES, 1):
        # Only Enea's household rates cover every window; a customer needs two months of them to have a bill.
        keeps_operator = sample.is_business or add_months(RATES_SINCE[sample.operator], 2) <= window.end
        operator = sample.operator if keeps_operator else "enea"
        rates_since = BUSINESS_RATES_SINCE if sample.is_business else RATES_SINCE[operator]
        wanted = add_months(window.end, -sample.months)
        first_month = max(wanted, window.start, rates_since, ON_SALE_SINCE.get(sample.offer, date.min))
        if first_month < window.end:
            supply = Period(first_month + (sample.start_day - 1) * DAY, window.end)
            placed.append(Placed(sample, number, operator, supply))
    return placed
