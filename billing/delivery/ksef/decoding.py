"""Asking KSeF which invoices a collective identifier stands for, and settling the payments that waited."""

import logging
from datetime import datetime, timedelta

from django.db import transaction

from billing.contracts import locks
from billing.delivery.ksef import queries
from billing.delivery.ksef.answers import RateLimited, SigningIn, Trouble, Unavailable
from billing.delivery.ksef.gateway import Gateway
from billing.delivery.ksef.models import CollectiveIdentifier
from billing.payments.rematching import rematch
from marketdata.periods import day_of

logger = logging.getLogger(__name__)
MOST_IN_A_CALL = 10
RETRIES = [timedelta(minutes=10), timedelta(hours=1), *[timedelta(days=1)] * 7]


def decode_due(ksef: Gateway, *, now: datetime) -> None:
    # Retries go singly, so that one which KSeF refuses holds up no other.
    due = queries.due_identifiers(now=now)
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
