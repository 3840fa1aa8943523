"""Each task does one small batch of whatever is due, so it is safe to run twice, late or side by side."""

from datetime import datetime

from celery import shared_task
from django.utils import timezone

from billing.delivery import drawing, printing, queries, sending, texting
from billing.delivery.ksef import work as ksef
from foundation.background import wake

MOST_PDF_TASKS = 16
"""Started by one call of `wake_due`. Each sends its own successor while there is work."""


@shared_task(ignore_result=True)
def store_pdfs() -> None:
    tried = drawing.store_due_pdfs(clock=timezone.now)
    if tried == drawing.BATCH:
        wake(store_pdfs)
    if tried:
        _wake_for_stored_pdfs(timezone.now())


@shared_task(ignore_result=True)
def send_mails() -> None:
    if sending.send_due_mails(clock=timezone.now):
        wake(send_mails)


@shared_task(ignore_result=True)
def send_texts() -> None:
    if texting.send_due_texts(clock=timezone.now):
        wake(send_texts)


@shared_task(ignore_result=True)
def make_print_files() -> None:
    if printing.make_due_print_file(clock=timezone.now):
        wake(make_print_files)


@shared_task(name="billing.ksef.tasks.talk_to_ksef", ignore_result=True)
def talk_to_ksef() -> None:
    if ksef.step(clock=timezone.now):
        wake(talk_to_ksef)
    wake_due(timezone.now())


def wake_ksef(now: datetime) -> None:
    if ksef.is_due(now=now):
        wake(talk_to_ksef)


def wake_due(now: datetime) -> None:
    """Wakes workers for all that is due: new rows, retries, and claims whose process died."""
    pdfs = queries.due_pdfs(now=now)[: MOST_PDF_TASKS * drawing.BATCH].count()
    for _ in range(0, pdfs, drawing.BATCH):
        wake(store_pdfs)
    if texting.is_on() and queries.due_texts(now=now).exists():
        wake(send_texts)
    _wake_for_stored_pdfs(now)


def _wake_for_stored_pdfs(now: datetime) -> None:
    if queries.due_mails(now=now).exists():
        wake(send_mails)
    if queries.due_print_files(now=now).exists():
        wake(make_print_files)
