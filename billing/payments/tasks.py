from datetime import datetime

from celery import shared_task
from django.utils import timezone

from billing.payments import decoding
from foundation.background import wake


@shared_task
def decode_identifiers() -> None:
    if decoding.step(clock=timezone.now):
        wake(decode_identifiers)


def wake_decoding(now: datetime) -> None:
    if decoding.is_due(now=now):
        wake(decode_identifiers)
