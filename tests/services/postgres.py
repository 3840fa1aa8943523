"""A throwaway PostgreSQL cluster."""

import itertools
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.services.processes import LOOPBACK, Process, find_program, free_port

USER = "bilans"


def _program(name):
    # Debian and Homebrew keep the server's programs off PATH.
    folders = [
        *sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: -float(path.parent.name)),
        *Path("/opt/homebrew/opt").glob("postgresql*/bin"),
        *Path("/usr/local/opt").glob("postgresql*/bin"),
    ]
    return find_program(name, folders=folders)


class Postgres:
    def __init__(self, *, durable=False):
        self.durable = durable
        self.port = free_port()
        # Not under pytest's folder, which the server's account could not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="bilans-postgres-"))
        self._numbers = itertools.count(1)
        self._account = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            owner = pwd.getpwnam("nobody")
            os.chown(self.folder, owner.pw_uid, owner.pw_gid)
            self._account |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        subprocess.run(
            [_program("initdb"), "-D", "data", "-U", USER, "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"],
            check=True,
            stdout=subprocess.DEVNULL,
            **self._account,
        )
        self.start()

    def start(self):
        options = ["-D", "data", "-h", LOOPBACK, "-p", self.port, "-k", "", "-c", f"fsync={self.durable}"]
        # With no statistics yet, the planner would compile queries over a few rows.
        options += ["-c", f"jit={self.durable}"]
        self.process = Process([_program("postgres"), *options], log=self.folder / "log", **self._account)
        self.process.wait_until(self._accepts_queries)

    def stop(self, *, crash=False):
        self.process.stop(signal.SIGQUIT if crash else signal.SIGINT)

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def url(self, database):
        return f"postgres://{USER}@{LOOPBACK}:{self.port}/{database}"

    def create_database(self):
        """The URL of a new, empty database."""
        name = f"bilans_{next(self._numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    @property
    def version(self):
        return (self.folder / "data" / "PG_VERSION").read_text().strip()

    def dump(self, url, *, to):
        subprocess.run([_program("pg_dump"), "--file", to, url], check=True)

    def load(self, dump, *, into):
        options = ["--no-psqlrc", "--quiet", "--single-transaction", "--set", "ON_ERROR_STOP=1", "--file", dump]
        subprocess.run([_program("psql"), *options, into], check=True, stdout=subprocess.DEVNULL)

    def is_empty(self, url):
        with psycopg.connect(url) as connection:
            return not connection.execute("SELECT 1 FROM pg_tables WHERE schemaname = 'public'").fetchone()

    def replace_database(self, url, *, with_copy_of):
        name, template = (one.rpartition("/")[2] for one in (url, with_copy_of))
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name}")
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")

    @contextmanager
    def closed_to(self, url):
        """That one database drops its connections and takes no new ones; other tests' go on."""
        name = url.rpartition("/")[2]
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            connection.execute(
                "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = %s", [name]
            )
            yield
            connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")

    def _accepts_queries(self):
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True
