"""Whether each thing that Bilans leans on answers."""

import logging
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from redis import Redis

from billing.delivery.pdf.models import StoredPdf

logger = logging.getLogger(__name__)
WAIT_SECONDS = 2


@cache
def _latest_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.leaf_nodes())


def _database() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return True


def _migrations() -> bool:
    return _latest_migrations() <= set(MigrationRecorder(connection).migration_qs.values_list("app", "name"))


def _files() -> bool:
    """A process that sees another disk than the workers' fails this."""
    newest = StoredPdf.objects.order_by("pk").last()
    return newest is None or default_storage.exists(newest.name)


def _redis() -> bool:
    with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=WAIT_SECONDS, socket_timeout=WAIT_SECONDS) as client:
        return bool(client.ping())


def parts() -> dict[str, bool]:
    asked: dict[str, Callable[[], bool]] = {"database": _database, "migrations": _migrations, "files": _files}
    found: dict[str, bool] = {}
    for name, check in (asked | {"redis": _redis} if settings.REDIS_URL else asked).items():
        try:
            # Asking a database that is away again would only repeat the wait.
            found[name] = (name == "redis" or found.get("database", True)) and check()
        except Exception as error:
            logger.warning("The check of %s failed with %s", name, type(error).__name__)
            found[name] = False
    return found
