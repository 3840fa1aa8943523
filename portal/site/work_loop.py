"""Does the background work for `bilans serve` when there are no Celery workers. Its argument is the server's pid."""

import logging
import os
import signal
import sys
import time
from collections.abc import Callable

import django
from django.db import close_old_connections

PAUSE_SECONDS = 2
PAUSE_AFTER_ERROR_SECONDS = 10

logger = logging.getLogger("portal.site.work_loop")


def repeat(work: Callable[[], object], *, going_on: Callable[[], bool], pause: Callable[[float], object]) -> None:
    while going_on():
        try:
            close_old_connections()
            work()
        except Exception:
            logger.exception("Background work failed and will be tried again")
            pause(PAUSE_AFTER_ERROR_SECONDS)
        else:
            pause(PAUSE_SECONDS)


def main() -> None:
    # Ctrl-C reaches the whole process group; the server then ends this loop itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    django.setup()
    from billing.backoffice.background import drain_all

    server_pid = int(sys.argv[1])
    repeat(drain_all, going_on=lambda: os.getppid() == server_pid, pause=time.sleep)


if __name__ == "__main__":
    main()
