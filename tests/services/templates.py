"""Books that are set up once a run and then copied, since setting up takes much of a journey's time."""

import fcntl
import shutil
from pathlib import Path

from tests.services.installation import Installation
from tests.services.migrated import DATABASE


def _give(installation, database_file):
    installation.home.mkdir(mode=0o700, exist_ok=True)
    shutil.copy(database_file, installation.home / DATABASE)
    return installation


class SqliteTemplate:
    def __init__(self, folder: Path, migrated):
        self.folder, self.migrated = folder, migrated

    def copy_to(self, installation):
        """Says whether it did, which it does only where there is no book yet."""
        if installation.env.get("DATABASE_URL") or installation.env["BILANS_HOME"] != str(installation.home):
            return False
        if (installation.home / DATABASE).exists():
            return False
        self.folder.mkdir(exist_ok=True)
        with (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers share the folder
            if not (self.folder / DATABASE).exists():
                made = _give(Installation(self.folder), self.migrated.sqlite_file()).set_up()
                (made.home / DATABASE).rename(self.folder / DATABASE)
        _give(installation, self.folder / DATABASE)
        return True


class PostgresTemplate:
    def __init__(self, folder: Path, postgres, migrated):
        self.folder, self.postgres, self.migrated, self.url = folder, postgres, migrated, None

    def copy_to(self, installation):
        url = installation.env.get("DATABASE_URL", "")
        if installation.processes or not url.startswith(self.postgres.url("")) or not self.postgres.is_empty(url):
            return False
        if self.url is None:
            made = Installation(self.folder, DATABASE_URL=self.migrated.postgres_database(self.postgres)).set_up()
            self.url = made.env["DATABASE_URL"]
        self.postgres.replace_database(url, with_copy_of=self.url)
        installation.home.mkdir(mode=0o700, exist_ok=True)
        return True
