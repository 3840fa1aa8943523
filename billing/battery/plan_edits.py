"""A day's plan as it is packed for storing, joined to an earlier one, and overruled by backups."""

import zlib
from collections.abc import Sequence

import msgspec
import numpy as np
from msgspec.structs import replace

from marketdata.periods import Period
from tariffs.engine.agreement import Backup
from tariffs.engine.arbitrage import UNITS_A_GROSZ, backup_quarters
from tariffs.engine.units import divide
from tariffs.planning.plan import DayPlan, Mode

MOVES = ("charge_wh", "discharge_wh", "least_draw_wh", "most_draw_wh")


def pack(plan: DayPlan) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(plan))


def unpack(data: bytes | memoryview) -> DayPlan:
    return msgspec.msgpack.decode(zlib.decompress(data), type=DayPlan)


def _repriced(plan: DayPlan) -> DayPlan:
    moves = zip(plan.charge_wh, plan.discharge_wh, plan.price, strict=True)
    return replace(plan, profit=divide(4 * sum((out - into) * price for into, out, price in moves), UNITS_A_GROSZ))


def continuing(earlier: DayPlan | None, later: DayPlan) -> DayPlan:
    """The quarter-hours already gone stay as they were planned. `gain` is that of the later part alone."""
    cut = later.from_quarter
    if earlier is None or earlier.from_quarter >= cut:
        return later
    joined = {name: getattr(earlier, name)[:cut] + getattr(later, name)[cut:] for name in ("mode", "soc_wh", *MOVES)}
    return _repriced(replace(later, from_quarter=earlier.from_quarter, **joined))


def under_backups(plan: DayPlan, backups: Sequence[Backup]) -> DayPlan:
    """Where a backup has gone since the plan was made, the battery is left to itself until it is planned again."""
    in_backup = backup_quarters(backups, Period.through(plan.day, plan.day).hours)
    mode = np.array(plan.mode)
    return _repriced(
        replace(
            plan,
            mode=tuple(np.where(in_backup, Mode.BACKUP, np.where(mode == Mode.BACKUP, Mode.SELF, mode)).tolist()),
            **{name: tuple(np.where(in_backup, 0, getattr(plan, name)).tolist()) for name in MOVES},
        )
    )
