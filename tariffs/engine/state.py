"""What one period hands to the next."""

from datetime import date

from msgspec import Struct

from tariffs.engine.units import Grosze, Wh


class MonthUse(Struct, frozen=True, array_like=True):
    """A calendar month's balanced energy, as far as it was supplied."""

    month: date
    import_wh: Wh
    export_wh: Wh


class DepositLot(Struct, frozen=True):
    """What is left of one month's prosumer deposit."""

    month: date
    left: Grosze
    refund_cap: Grosze
    last_usable_date: date


class Accrual(Struct, frozen=True):
    """A month's export that is not yet credited to the deposit."""

    month: date
    wh: Wh
    rce_value: int | None = None
    """Σ Wh × the sum of the hour's four prices, where RCE values it."""


class StoredLot(Struct, frozen=True, array_like=True):
    """What is left of one month's net-metering energy in one zone."""

    month: date
    zone: str
    wh: Wh


class State(Struct, frozen=True, omit_defaults=True):
    storage: dict[str, Wh] = {}
    """Virtual storage by zone."""
    history: tuple[MonthUse, ...] = ()
    """The latest months, oldest first: at least thirteen, where the contract has run so long."""
    stored_lots: tuple[StoredLot, ...] = ()
    """Under net-metering, `storage` by age."""
    deposit: tuple[DepositLot, ...] = ()
    accruals: tuple[Accrual, ...] = ()
    prepaid_packs: dict[int, int] = {}
    """Months of each size of pack that are paid for the next period."""
    wallet: Grosze = 0
    backups_used: dict[int, int] = {}
    """By year, before a takeover. Later ones are in the agreement."""
    format: int = 1

    @property
    def stored_wh(self) -> Wh:
        return sum(self.storage.values())

    @property
    def balances(self) -> object:
        """What the customer holds, as against what is merely remembered."""
        return self.storage, self.deposit, self.wallet

    @property
    def deposit_left(self) -> Grosze:
        return sum(lot.left for lot in self.deposit)
