"""Waking workers. Work is always rows in the database, so a lost message only delays it until the next sweep."""

import logging
from typing import Any

from celery import Task
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def has_workers() -> bool:
    return bool(settings.REDIS_URL)


def wake(task: "Task[Any, Any]", *args: int) -> None:
    """Sends the task once the transaction commits. With no workers, the command or `serve` drains the rows itself."""

    def send() -> None:
        try:
            task.delay(*args)
        except OperationalError as error:
            logger.warning("Redis cannot be reached, so %s waits for the next sweep: %s", task.name, error)

    if has_workers():
        transaction.on_commit(send)
