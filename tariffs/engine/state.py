"""What one period hands to the next."""

from datetime import date

from msgspec import Struct

from tariffs.engine.units import Wh


class MonthUse(Struct, frozen=True, array_like=True):
    """A calendar month's balanced energy, as far as it was supplied."""

    month: date
    import_wh: Wh
    export_wh: Wh


class State(Struct, frozen=True, omit_defaults=True):
    storage: dict[str, Wh] = {}
    """Virtual storage by zone."""
    history: tuple[MonthUse, ...] = ()
    """The latest months, oldest first: at least thirteen, where the contract has run so long."""
    format: int = 1

    @property
    def stored_wh(self) -> Wh:
        return sum(self.storage.values())

    @property
    def balances(self) -> object:
        """What the customer holds, as against what is merely remembered."""
        return self.storage
