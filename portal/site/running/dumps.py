"""Copying the whole database out and in, with each engine's own tools."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.db import connection

from foundation.errors import Refused


def dump(path: Path) -> None:
    """As of one moment, while others go on writing."""
    if connection.vendor == "postgresql":
        _run("pg_dump", "--format=custom", f"--file={path}")
    else:
        _copy_sqlite(connection.settings_dict["NAME"], path)


def load(path: Path) -> None:
    """In one transaction."""
    connection.close()
    if connection.vendor == "postgresql":
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path))
    else:
        _copy_sqlite(path, connection.settings_dict["NAME"])


def _copy_sqlite(source: Path | str, target: Path | str) -> None:
    try:
        with closing(sqlite3.connect(source, timeout=60)) as old, closing(sqlite3.connect(target, timeout=60)) as new:
            old.backup(new)
    except sqlite3.Error as error:
        raise Refused(f"The database could not be copied: {error}. Check the room on the disk.") from None


def _run(name: str, *arguments: str) -> None:
    program = shutil.which(name)
    if program is None:
        raise Refused(f"{name} is not on PATH. Install PostgreSQL's client, of the server's version or later.")
    own = connection.settings_dict
    # In the environment, the password stays out of the list of processes.
    given = {f"PG{key}": own[key] for key in ("HOST", "PORT", "USER", "PASSWORD")}
    given |= {f"PG{key.upper()}": value for key, value in own["OPTIONS"].items()}
    variables = os.environ | {key: str(value) for key, value in given.items() if value}
    command = [program, "--no-password", f"--dbname={own['NAME']}", *arguments]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise Refused(f"{name} failed: {done.stderr.strip() or signal.strsignal(abs(done.returncode))}")
