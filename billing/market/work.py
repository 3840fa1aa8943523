"""The background round with the hub."""

from pathlib import Path

from django.conf import settings
from django.core.cache import cache

from billing.market import advancing, inbox, outbox
from billing.market.details import is_on
from foundation.clock import Clock

ROUND_SECONDS = 300


def exchange(*, clock: Clock) -> int:
    """Gives how many messages went to the gateway's folder, if there is one."""
    inbox.take_new(now=clock())
    if settings.CSIRE_OUTBOX and is_on():
        return outbox.export_csire(folder=Path(settings.CSIRE_OUTBOX).expanduser(), now=clock())
    advancing.advance(now=clock())
    return 0


def drain(*, clock: Clock) -> None:
    """At most once in a while, since it looks at every open matter."""
    if cache.add("csire-round", True, ROUND_SECONDS):
        exchange(clock=clock)
