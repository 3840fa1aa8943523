from msgspec import Struct

from marketdata.market import Market
from marketdata.periods import Period
from marketdata.series import Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement, Segment, Terms
from tariffs.engine.state import State
from tariffs.engine.usage import Usage


class Basis(Struct, frozen=True, eq=False):
    """Everything that a rule may look at while one period is priced."""

    agreement: Agreement
    period: Period
    segments: list[Segment]
    terms: Terms
    """Those of the period's last day."""
    readings: Readings
    usage: Usage
    opening: State
    market: Market
    catalogue: Catalogue
    part_of: Period | None = None
    """For a forecast invoice: the period whose first months these are."""

    @property
    def is_first(self) -> bool:
        return self.period.start == self.agreement.first_billed_day

    @property
    def is_last(self) -> bool:
        return self.period.last == self.agreement.last_day

    @property
    def next_terms(self) -> Terms | None:
        return None if self.is_last else self.agreement.terms_on(self.period.end)
