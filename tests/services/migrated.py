"""Freshly migrated databases, kept between runs, since migrating takes longer than most test files."""

import fcntl
import hashlib
import inspect
import sqlite3
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import django
from django.apps import apps

from tests.services.installation import Installation

DATABASE = "bilans.sqlite3"
SHAPING_MODULES = (
    "foundation.append_only",
    "foundation.apps",
    "foundation.fields",
    "portal.accounts.receivers",
    "portal.accounts.roles",
    __name__,
)
"""Beside migrations and models: columns' types, and the triggers and roles that follow every `migrate`."""


def _fingerprint(server_version):
    """Of everything that shapes a migrated database."""
    files = [path for app in apps.get_app_configs() for path in sorted(Path(app.path).glob("migrations/*.py"))]
    modules = {model.__module__ for model in apps.get_models()} | set(SHAPING_MODULES)
    files += [Path(inspect.getfile(import_module(name))) for name in sorted(modules)]
    digest = hashlib.sha256(repr((server_version, django.__version__, list(apps.app_configs))).encode())
    for path in files:
        digest.update(path.name.encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]


def _migrate(folder, **variables):
    # With the checkout's code, which the fingerprint is of, even while a wheel is being tested.
    installation = Installation(folder, programs=Path(sys.executable).parent, **variables)
    installation.run("migrate", "--skip-checks")
    return installation


class Migrated:
    def __init__(self, folder: Path):
        self.folder = folder

    def sqlite_file(self):
        """To be copied, never opened for writing."""

        def make(scratch):
            return _migrate(scratch).home / DATABASE

        return self._kept("sqlite3", sqlite3.sqlite_version, make)

    def postgres_dump(self, postgres):
        def make(scratch):
            url = postgres.create_database()
            _migrate(scratch, DATABASE_URL=url)
            postgres.dump(url, to=scratch / "dump")
            return scratch / "dump"

        return self._kept("sql", postgres.version, make)

    def _kept(self, suffix, server_version, make):
        kept = self.folder / f"{_fingerprint(server_version)}.{suffix}"
        with (self.folder / f"{suffix}-lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # other workers and other runs share the folder
            if not kept.exists():
                with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                    make(Path(scratch)).rename(kept)
                # A few older ones stay, for other branches and for runs that are under way.
                for old in sorted(self.folder.glob(f"*.{suffix}"), key=lambda path: path.stat().st_mtime)[:-5]:
                    old.unlink()
        return kept
