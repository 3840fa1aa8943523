"""Books that are made once and then copied, since migrating and setting up take much of a journey's time.

Each method says whether it gave the installation a book, which it does only where there is none yet.
"""

import fcntl
import shutil
from pathlib import Path

from tests.services.installation import Installation
from tests.services.migrated import DATABASE


class SqliteTemplate:
    def __init__(self, folder: Path, migrated):
        self.folder, self.migrated = folder, migrated

    def give_migrated(self, installation):
        return self._give(installation, self.migrated.sqlite_file)

    def give_set_up(self, installation):
        return self._give(installation, self._set_up_file)

    def _give(self, installation, file):
        if installation.env.get("DATABASE_URL") or installation.env["BILANS_HOME"] != str(installation.home):
            return False
        if (installation.home / DATABASE).exists():
            return False
        installation.home.mkdir(mode=0o700, exist_ok=True)
        shutil.copy(file(), installation.home / DATABASE)
        return True

    def _set_up_file(self):
        self.folder.mkdir(exist_ok=True)
        with (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers share the folder
            if not (self.folder / DATABASE).exists():
                self.give_migrated(made := Installation(self.folder))
                (made.set_up().home / DATABASE).rename(self.folder / DATABASE)
        return self.folder / DATABASE


class PostgresTemplate:
    def __init__(self, folder: Path, postgres, migrated):
        self.folder, self.postgres, self.migrated, self._set_up_url = folder, postgres, migrated, None

    def give_migrated(self, installation):
        if url := self._empty_database(installation):
            self.postgres.load(self.migrated.postgres_dump(self.postgres), into=url)
            installation.home.mkdir(mode=0o700, exist_ok=True)
        return bool(url)

    def give_set_up(self, installation):
        if url := self._empty_database(installation):
            if self._set_up_url is None:
                self.give_migrated(made := Installation(self.folder, DATABASE_URL=self.postgres.create_database()))
                self._set_up_url = made.set_up().env["DATABASE_URL"]
            self.postgres.replace_database(url, with_copy_of=self._set_up_url)
            installation.home.mkdir(mode=0o700, exist_ok=True)
        return bool(url)

    def _empty_database(self, installation):
        url = installation.env.get("DATABASE_URL", "")
        is_ours = not installation.processes and url.startswith(self.postgres.url(""))
        return url if is_ours and self.postgres.is_empty(url) else None
