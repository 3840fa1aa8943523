"""The part of the battery that the customer keeps for outages."""

from datetime import datetime

from django.db import transaction

from billing.battery.models import Battery
from billing.battery.plans import replan
from foundation.errors import Refused


def set_reserve(*, contract_id: int, percent: int, now: datetime) -> None:
    if not 0 <= percent <= 100:
        raise Refused(f"A reserve is from 0 to 100%, not {percent}%.")
    with transaction.atomic():
        battery = Battery.objects.select_for_update().filter(contract=contract_id).first()
        if battery is None:
            raise Refused("This contract's battery has not been entered yet.")
        if battery.reserve_percent == percent:
            return
        battery.reserve_percent = percent
        battery.save(update_fields=["reserve_percent"])
    replan(contract_id=contract_id, now=now)
