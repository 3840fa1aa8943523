"""Moving every matter on, as the book and the calendar now stand. It is safe to repeat."""

from datetime import datetime
from typing import Protocol

from django.db import transaction

from billing.contracts import locks
from billing.contracts.models import Contract
from billing.market import endings, orders, switching_in
from billing.market.details import is_on
from billing.market.matters import open_matters, wait
from billing.market.models import Matter
from foundation.errors import Refused


class _CarryOn(Protocol):
    def __call__(self, matter: Matter, contract: Contract, *, now: datetime) -> None: ...


_CARRY_ON: dict[str, _CarryOn] = {
    Matter.Kind.SWITCH_IN: switching_in.carry_on,
    Matter.Kind.GROUP: orders.carry_on_group,
    Matter.Kind.SWITCH_OUT: endings.carry_on_switch_out,
    Matter.Kind.ENDING: endings.carry_on_ending,
    Matter.Kind.SUSPEND: orders.carry_on_suspension,
    Matter.Kind.RESTORE: orders.carry_on_restoring,
    Matter.Kind.READINGS: orders.carry_on_readings,
}


def open_new(*, now: datetime) -> list[int]:
    """For what has been signed, ended or decided since the last look. Gives their ids."""
    with transaction.atomic():
        locks.book()
        last = Matter.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        switching_in.open_switches(now=now)
        endings.open_endings(now=now)
        orders.open_supply_orders(now=now)
        return list(Matter.objects.filter(pk__gt=last).values_list("pk", flat=True))


def advance(*, contract: Contract | None = None, now: datetime) -> None:
    """All open matters, or only one contract's and any new ones."""
    if not is_on():
        return
    chosen = open_matters().filter(contract=contract) if contract else open_matters()
    for pk in list(chosen.filter(kind__in=_CARRY_ON).order_by("pk").values_list("pk", flat=True)):
        carry_on(pk, now=now)
    for pk in open_new(now=now):
        carry_on(pk, now=now)


@transaction.atomic
def carry_on(matter_id: int, *, now: datetime) -> None:
    locks.book()
    matter = open_matters().select_related("contract__customer", "contract__point").filter(pk=matter_id).first()
    if matter and matter.contract and matter.kind in _CARRY_ON:
        try:
            with transaction.atomic():
                _CARRY_ON[matter.kind](matter, matter.contract, now=now)
        except Refused as refusal:
            matter.refresh_from_db()
            wait(matter, Matter.State.STAFF, str(refusal), now=now)
