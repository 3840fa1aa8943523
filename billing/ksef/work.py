"""Doing what is due at KSeF, one step at a time. Any process may, and any may be killed."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from uuid import uuid4

from django.conf import settings

from billing.contracts.queries import seller
from billing.delivery.jobs import delay_after
from billing.delivery.queries import open_pause
from billing.ksef import queries
from billing.ksef.answers import RateLimited, Trouble, Unavailable
from billing.ksef.models import Connection, Session
from marketdata.periods import Clock

logger = logging.getLogger(__name__)

HOLD_LASTS = timedelta(minutes=10)
LONGEST_DELAY = timedelta(minutes=10)
OFFLINE_AFTER = timedelta(minutes=30)
PATIENCE_SECONDS = 120


def _sending_is_due(now: datetime) -> bool:
    """KSeF hands an invoice to its buyer, so a pause of delivery holds it back too."""
    return queries.due_submissions(now=now).exists() and not open_pause()


def _anything_due(now: datetime) -> bool:
    return queries.due_sessions(now=now).exists() or _sending_is_due(now)


def is_due(*, now: datetime) -> bool:
    return queries.is_on() and _anything_due(now) and not Connection.objects.filter(next_attempt_at__gt=now).exists()


def step(*, clock: Clock) -> bool:
    """Follows one session or sends one. False if there was nothing that this process could do."""
    now, holder = clock(), uuid4().hex
    if not is_due(now=now):
        return False
    Connection.objects.get_or_create(pk=1, defaults={"next_attempt_at": now})
    if not Connection.objects.filter(next_attempt_at__lte=now).update(holder=holder, next_attempt_at=now + HOLD_LASTS):
        return False
    ours = Connection.objects.filter(holder=holder)
    try:
        _talk(now)
    except Exception as error:
        logger.warning("KSeF: %s", error, exc_info=not isinstance(error, Trouble))
        if connection := ours.first():
            ours.update(holder="", **_after_failure(connection, error, now=clock()))
        return False
    ours.update(holder="", next_attempt_at=now, failures=0, last_error="", down_since_at=None)
    return True


def _talk(now: datetime) -> None:
    # Imported late: ksef-client is slow to load, and most processes never use it.
    from billing.ksef import following, gateway, sending

    ksef = gateway.gateway(tax_id=seller().tax_id)
    if session := queries.due_sessions(now=now).first():
        following.follow(ksef, session, now=now)
    elif _sending_is_due(now):
        sending.send_due(ksef, now=now)


def _after_failure(connection: Connection, error: Exception, *, now: datetime) -> dict[str, object]:
    words = str(error) if isinstance(error, Trouble) else f"{type(error).__name__}: {error}"
    down_since_at = (connection.down_since_at or now) if isinstance(error, Unavailable) else None
    if down_since_at and now - down_since_at >= OFFLINE_AFTER:
        words = f"{_go_offline(now)} {words}"
    wait = error.wait if isinstance(error, RateLimited) else min(delay_after(connection.failures + 1), LONGEST_DELAY)
    return {
        "next_attempt_at": now + wait,
        "failures": connection.failures + 1,
        "last_error": words.replace("\0", "")[:1000],
        "down_since_at": down_since_at,
    }


def _go_offline(now: datetime) -> str:
    from billing.ksef import gateway, stamping

    if not settings.KSEF_OFFLINE_CERTIFICATE:
        return "Invoices wait, since offline mode needs KSEF_OFFLINE_CERTIFICATE."
    try:
        while stamping.issue_offline(gateway.gateway(tax_id=seller().tax_id), now=now):
            pass
    except Trouble as trouble:
        return f"Offline mode failed: {trouble}"
    return "Invoices are being issued offline."


def drain(*, clock: Clock) -> None:
    while step(clock=clock):
        pass


def drain_and_wait(*, clock: Clock, pause: Callable[[float], object] = time.sleep) -> None:
    """Also waits a while for KSeF's answers, unless it is in trouble."""
    for _ in range(PATIENCE_SECONDS if queries.is_on() else 0):
        drain(clock=clock)
        if queries.last_error() or not (Session.objects.exclude(next_attempt_at=None) or _sending_is_due(clock())):
            return
        pause(1)
