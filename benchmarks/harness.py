"""What the benchmarks share: servers of their own on loopback, and one way to state a ratio."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from stdnum import ean

from tests.services.installation import NOT_INHERITED, Installation
from tests.services.postgres import Postgres
from tests.services.redis import Redis


def ppe_of(number: int) -> str:
    body = f"590310600{number:08}"
    return body + ean.calc_check_digit(body)


def verdict(work: str, ratio: float, *, at_most: float = 0, at_least: float = 0, detail: str = "") -> None:
    is_met = ratio <= at_most if at_most else ratio >= at_least
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    print(
        f"{work}: {ratio:.2f}{f' ({detail})' if detail else ''}; {target}: {'met' if is_met else 'MISSED'}", flush=True
    )


def start_django(home: Path, **variables: str) -> None:
    """Whatever installation the shell points at is left alone."""
    import django

    for name in [name for name in os.environ if name.startswith(NOT_INHERITED)]:
        del os.environ[name]
    own = {"BILANS_HOME": str(home), "BILANS_STAFF_TOTP": "off", "DJANGO_SETTINGS_MODULE": "portal.site.settings"}
    os.environ.update(own | variables)
    django.setup()


@dataclass
class Servers:
    folder: Path
    postgres: Postgres
    redis: Redis

    @contextmanager
    def installation(self, database: str) -> Iterator[Installation]:
        """For workers and a web server on that database, with this process's home."""
        self.redis.client().flushall()
        with closing(
            Installation(self.folder, DATABASE_URL=self.postgres.url(database), REDIS_URL=self.redis.url)
        ) as one:
            yield one
            for process in one.processes:
                process.stop()
            one.close(quietly=True)


@contextmanager
def scratch_servers() -> Iterator[Servers]:
    """Starts Django on servers of its own. The database `empty` is set up for the sample seller."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        servers = Servers(Path(folder), Postgres(durable=True), Redis(Path(folder)))
        stack.callback(servers.postgres.remove)
        stack.callback(servers.redis.stop)
        start_django(
            servers.folder / "home", DATABASE_URL=servers.postgres.url("postgres"), REDIS_URL=servers.redis.url
        )
        from billing.backoffice.setup import set_up

        copy_database("template0", "empty")
        set_up(sample_seller=True, now=datetime.now(UTC))
        yield servers


def use_database(name: str) -> None:
    from django.db import connection

    connection.close()
    connection.settings_dict["NAME"] = name


def copy_database(source: str, name: str) -> None:
    """And goes on in the copy."""
    from django.db import connection

    use_database("postgres")
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        cursor.execute(f"CREATE DATABASE {name} TEMPLATE {source} STRATEGY file_copy")
    use_database(name)


def analyse() -> None:
    """As autovacuum would have by the next morning."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def peak_mb(pid: int | str) -> float:
    """Linux only."""
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024
