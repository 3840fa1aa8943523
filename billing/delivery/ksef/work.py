"""Doing what is due at KSeF, one step at a time. Any process may, and any may be killed."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from uuid import uuid4

from django.conf import settings

from billing.contracts.queries import seller
from billing.delivery.jobs import delay_after
from billing.delivery.ksef import failures, queries
from billing.delivery.ksef.answers import SigningIn, Trouble, Unavailable
from billing.delivery.ksef.models import Connection, Session, Submission
from billing.delivery.queries import open_pause
from foundation.clock import Clock
from foundation.errors import Refused
from marketdata.periods import day_of

logger = logging.getLogger(__name__)

HOLD_LASTS = timedelta(minutes=10)
LONGEST_DELAY = timedelta(minutes=10)
OFFLINE_AFTER = timedelta(minutes=30)
PATIENCE_SECONDS = 120


def _waits_to_be_sent(now: datetime) -> bool:
    """KSeF hands an invoice to its buyer, so a pause of delivery holds it back too."""
    return queries.due_submissions(now=now).exists() and not open_pause()


def _sending_is_due(now: datetime) -> bool:
    return _waits_to_be_sent(now) and queries.may_open_session(now=now)


def _talk_is_due(now: datetime) -> bool:
    anything = (
        queries.due_sessions(now=now).exists() or _sending_is_due(now) or queries.due_identifiers(now=now).exists()
    )
    return anything and not Connection.objects.filter(next_attempt_at__gt=now).exists()


def _is_away(now: datetime) -> bool:
    """For long enough to stop waiting. An announced failure is not waited out."""
    since = now if queries.open_failure() else now - OFFLINE_AFTER
    return Connection.objects.filter(holder="", next_attempt_at__gt=now, down_since_at__lte=since).exists()


def is_due(*, now: datetime) -> bool:
    return queries.is_on() and (_talk_is_due(now) or (_is_away(now) and queries.for_offline_codes().exists()))


def step(*, clock: Clock) -> bool:
    """Follows one session, sends one, or decodes identifiers. False if there was nothing that this process could do."""
    if not queries.is_on():
        return False
    if _talk_is_due(now := clock()) and _take_turn(now, clock):
        return True
    if _is_away(now := clock()):
        Connection.objects.exclude(down_since_at=None).update(offline_note=_go_offline(now))
    return False


def _take_turn(now: datetime, clock: Clock) -> bool:
    holder = uuid4().hex
    Connection.objects.get_or_create(pk=1, defaults={"next_attempt_at": now})
    if not Connection.objects.filter(next_attempt_at__lte=now).update(holder=holder, next_attempt_at=now + HOLD_LASTS):
        return False
    ours = Connection.objects.filter(holder=holder)
    try:
        _talk(now)
    except Exception as error:
        if not isinstance(error, SigningIn):
            logger.warning("KSeF: %s", error, exc_info=not isinstance(error, Trouble))
        if connection := ours.first():
            ours.update(holder="", offline_note="", **_after_failure(connection, error, now=clock()))
        return False
    ours.update(holder="", next_attempt_at=now, failures=0, last_error="", offline_note="", down_since_at=None)
    return True


def _talk(now: datetime) -> None:
    # Imported late: ksef-client is slow to load, and most processes never use it.
    from billing.delivery.ksef import decoding, following, gateway, sending

    ksef = gateway.gateway(tax_id=seller().tax_id)
    if session := queries.due_sessions(now=now).first():
        following.follow(ksef, session, now=now)
        if session.submissions.filter(status=Submission.Status.ACCEPTED).exists():
            # KSeF gives numbers again, so a failure that staff forgot to end releases no more PDFs.
            with suppress(Refused):
                failures.end_failure(last_date=day_of(now), today=day_of(now))
    elif _sending_is_due(now):
        sending.send_due(ksef, now=now)
    else:
        decoding.decode_due(ksef, now=now)


def _after_failure(connection: Connection, error: Exception, *, now: datetime) -> dict[str, object]:
    words = str(error) if isinstance(error, Trouble) else f"{type(error).__name__}: {error}"
    wait = min(delay_after(connection.failures + 1), LONGEST_DELAY)
    if isinstance(error, Trouble) and error.wait:
        wait = max(wait, error.wait) if isinstance(error, Unavailable) else error.wait
    return {
        "next_attempt_at": now + wait,
        "failures": 0 if isinstance(error, SigningIn) else connection.failures + 1,
        "last_error": words.replace("\0", "")[:1000],
        "down_since_at": (connection.down_since_at or now) if isinstance(error, Unavailable) else None,
    }


def _go_offline(now: datetime) -> str:
    from billing.delivery.ksef import gateway, stamping

    if not settings.KSEF_OFFLINE_CERTIFICATE:
        return "Invoices wait, since offline mode needs KSEF_OFFLINE_CERTIFICATE."
    try:
        while stamping.issue_offline(gateway.gateway(tax_id=seller().tax_id), now=now):
            pass
    except Trouble as trouble:
        return f"Offline mode failed: {trouble}"
    if queries.open_failure():
        return "Invoices dated within the announced failure go out with offline codes."
    return "Firms' PDFs wait for their numbers. If the Ministry has announced a failure, record it."


def drain(*, clock: Clock) -> None:
    while step(clock=clock):
        pass


def drain_and_wait(*, clock: Clock, pause: Callable[[float], object] = time.sleep) -> None:
    """Also waits a while for KSeF's answers, unless it is in trouble."""
    for _ in range(PATIENCE_SECONDS if queries.is_on() else 0):
        drain(clock=clock)
        now = clock()
        is_open = (
            Session.objects.exclude(next_attempt_at=None) or _waits_to_be_sent(now) or queries.due_identifiers(now=now)
        )
        if Connection.objects.filter(failures__gt=0).exists() or not is_open:
            return
        pause(1)
