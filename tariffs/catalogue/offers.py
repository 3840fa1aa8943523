from foundation.text import Text
from tariffs.catalogue import rules
from tariffs.catalogue.schema import Record, require


class Offer(Record, frozen=True, kw_only=True):
    code: rules.Code
    version: int = 1
    name: Text
    groups: tuple[str, ...]
    term_months: rules.Months | None = None
    after_term: rules.Code | None = None
    """The offer on which a contract goes on after its term."""
    assumptions: tuple[str, ...] = ()
    """What the written terms leave open, for the seller to confirm."""
    distribution: bool = True
    excise_on_raw_import: bool = False
    energy: rules.ZonePrices
    indexation: rules.ForwardIndexation | rules.CpiIndexation | None = None
    storage: rules.VirtualStorage | None = None
    bonus: rules.DynamicBonus | None = None
    fees: rules.Fees = rules.Fees()

    def __post_init__(self) -> None:
        require(self.groups, "an offer needs at least one tariff group")
        require(self.after_term != self.code, "an offer cannot follow itself after its term")
        require(self.storage or not self.bonus, "a bonus needs storage to go into")
        if self.storage and self.storage.spending and not self.distribution:
            require("sale" in self.storage.spending.pays, "storage cannot pay for distribution that is not billed")
        priced = set(self.energy.prices)
        require(priced == set(self.groups), f"the groups are {sorted(self.groups)}, but {sorted(priced)} have prices")

    @property
    def needs_zones(self) -> bool:
        return self.distribution or isinstance(self.energy, rules.ZonePrices)

    @property
    def market_series(self) -> tuple[str, ...]:
        """How the names of the prices and indices that this offer reads begin."""
        return tuple(rule.series for rule in (self.indexation, self.bonus) if rule)
