"""Claiming a sending, so that one request does its work and the others wait for the answer."""

import re
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.db import IntegrityError, connection, transaction

from portal.accounts.sent_forms.models import SentForm
from portal.accounts.sent_forms.sending import Sending

WAIT_SECONDS = 10
POLL_SECONDS = 0.1
ANSWER_KEPT = timedelta(minutes=2)
ABANDONED_AFTER = timedelta(minutes=2)
REMEMBERED = timedelta(days=1)
_WRITE = re.compile(r'\s*(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM)\s+"?(\w+)', re.IGNORECASE)
_BOOKKEEPING = ("bilans_cache", "django_session", "accounts_auditevent", SentForm._meta.db_table)
"""Rate limits, sessions and the audit trail are written for refused forms too."""


class Overtaken(Exception):
    """This request stood still for so long that a repeat of it took over the work."""


def claim(sending: Sending, *, clock: Callable[[], datetime]) -> tuple[SentForm, bool]:
    """Gives the row, and whether this request is to do the work. Waits a while for an earlier one to be answered."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        now = clock()
        # Read first: an insert would wait for the earlier request's transaction, with no limit.
        sent = SentForm.objects.filter(digest=sending.digest).first()
        if sent is None:
            if sent := _insert(sending, now):
                return sent, True
        elif not _drop_if_abandoned(sent, now):
            if sent.answered_at or time.monotonic() >= deadline:
                return sent, False
            time.sleep(POLL_SECONDS)


def _insert(sending: Sending, now: datetime) -> SentForm | None:
    try:
        with transaction.atomic():
            sent = SentForm.objects.create(digest=sending.digest, page_digest=sending.page_digest, received_at=now)
            _forget_old(now)
            return sent
    except IntegrityError:
        return None


def _forget_old(now: datetime) -> None:
    free = SentForm.objects.select_for_update(skip_locked=True)
    SentForm.objects.filter(pk__in=free.filter(received_at__lt=now - REMEMBERED)).delete()
    stale = free.filter(answered_at__lt=now - ANSWER_KEPT, sealed_answer__isnull=False)
    SentForm.objects.filter(pk__in=stale).update(sealed_answer=None)


def _drop_if_abandoned(sent: SentForm, now: datetime) -> bool:
    """Its process died before any work was committed. One that is still at work holds the row's lock."""
    if sent.has_worked or sent.received_at > now - ABANDONED_AFTER:
        return False
    with transaction.atomic():
        idle = SentForm.objects.select_for_update(skip_locked=True).filter(pk=sent.pk, has_worked=False)
        return bool(SentForm.objects.filter(pk__in=idle).delete()[0])


class WorkWatch:
    """Wraps a request's queries and marks its row before a write, so that the mark commits or rolls back with it."""

    def __init__(self) -> None:
        self.sent: SentForm | None = None
        self._is_committed = False

    def __call__(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if self.sent and (write := _WRITE.match(sql)) and write[1] not in _BOOKKEEPING and not self._is_marked():
            if not SentForm.objects.filter(pk=self.sent.pk).update(has_worked=True):
                raise Overtaken
            transaction.on_commit(self._note_commit)
        return execute(sql, *rest)

    def _note_commit(self) -> None:
        self._is_committed = True

    def _is_marked(self) -> bool:
        # A rollback drops the hook together with the mark.
        return self._is_committed or any(hook[1] == self._note_commit for hook in connection.run_on_commit)


def forget_if_idle(sent: SentForm) -> bool:
    """A form that changed nothing, such as a preview or a refused one, is simply run again."""
    return bool(SentForm.objects.filter(pk=sent.pk, has_worked=False).delete()[0])


@transaction.atomic
def keep_answer(sent: SentForm, sealed: bytes | None, *, now: datetime) -> None:
    # After Back and an edit, the page's earlier answers may no longer be true.
    SentForm.objects.filter(page_digest=sent.page_digest, sealed_answer__isnull=False).update(sealed_answer=None)
    SentForm.objects.filter(pk=sent.pk).update(answered_at=now, sealed_answer=sealed)
