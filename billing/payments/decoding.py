"""Asking KSeF which invoices a collective identifier stands for, and settling the payments that waited."""

import logging
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import QuerySet

from billing.contracts import locks
from billing.delivery.ksef import queries, turns
from billing.delivery.ksef import work as invoices
from billing.delivery.ksef.answers import RateLimited, SigningIn, Trouble, Unavailable
from billing.delivery.ksef.models import CollectiveIdentifier
from billing.payments.rematching import rematch
from foundation.clock import Clock
from marketdata.periods import day_of

if TYPE_CHECKING:
    from billing.delivery.ksef.gateway import Gateway

logger = logging.getLogger(__name__)
MOST_IN_A_CALL = 10
RETRIES = [timedelta(minutes=10), timedelta(hours=1), *[timedelta(days=1)] * 7]


def _due(now: datetime) -> QuerySet[CollectiveIdentifier]:
    return CollectiveIdentifier.objects.filter(next_attempt_at__lte=now).order_by("attempts", "pk")


def is_due(*, now: datetime) -> bool:
    """Invoices go first, since they have a deadline."""
    return queries.is_on() and _due(now).exists() and turns.is_free(now=now) and not invoices.is_due(now=now)


def step(*, clock: Clock) -> bool:
    """Asks KSeF once. False if there was nothing that this process could do."""
    return is_due(now=clock()) and turns.take_turn(_decode, clock=clock)


def drain(*, clock: Clock) -> None:
    while step(clock=clock):
        pass


def drain_and_wait(*, clock: Clock) -> None:
    """Also waits a while for its turn."""
    turns.repeat_while(lambda: _due(clock()).exists(), lambda: drain(clock=clock))


def _decode(ksef: "Gateway", now: datetime) -> None:
    # Retries go singly, so that one which KSeF refuses holds up no other.
    due = _due(now)
    asked = list(due.filter(attempts=0)[:MOST_IN_A_CALL]) or list(due[:1])
    if not asked:
        return
    try:
        found = ksef.collected([one.number for one in asked])
    except (Unavailable, RateLimited, SigningIn):
        raise
    except Trouble as trouble:
        # Such as a missing right to read invoices, which must not stop the sending.
        logger.warning("KSeF did not decode a collective identifier: %s", trouble)
        found = {}
    with transaction.atomic():
        locks.payments()
        for one in asked:
            one.ksef_numbers = found.get(one.number, [])
            is_over = one.ksef_numbers or one.attempts >= len(RETRIES)
            one.next_attempt_at = None if is_over else now + RETRIES[one.attempts]
            one.attempts += 1
        CollectiveIdentifier.objects.bulk_update(asked, ["ksef_numbers", "next_attempt_at", "attempts"])
        if found:
            rematch(found, today=day_of(now))
