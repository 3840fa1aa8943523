"""What the benchmarks share: servers of their own on loopback, and one way to state a ratio."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from stdnum import ean

from tests.services.installation import NOT_INHERITED
from tests.services.postgres import Postgres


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


@contextmanager
def scratch_postgres(*databases: str) -> Iterator[Postgres]:
    """Starts Django on a new server, with these databases set up for the sample seller."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        server = Postgres()
        stack.callback(server.remove)
        start_django(Path(folder), DATABASE_URL=server.url("postgres"))
        from django.db import connection

        from billing.setup import set_up

        for position, name in enumerate(databases):
            copy_database(databases[0] if position else "template0", name)
            if not position:
                set_up(sample_seller=True, now=datetime.now(UTC))
        yield server
        connection.close()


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
        cursor.execute(f"CREATE DATABASE {name} TEMPLATE {source}")
    use_database(name)


def analyse() -> None:
    """As autovacuum would have by the next morning."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
