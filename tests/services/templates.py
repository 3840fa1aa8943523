"""Books that are set up once a run and then copied, since migrating takes most of a journey's time."""

import fcntl
import shutil
from pathlib import Path

from tests.services.installation import Installation

DATABASE = "bilans.sqlite3"


class SqliteTemplate:
    def __init__(self, folder: Path):
        self.folder = folder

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
                (Installation(self.folder).set_up().home / DATABASE).rename(self.folder / DATABASE)
        installation.home.mkdir(mode=0o700, exist_ok=True)
        shutil.copy(self.folder / DATABASE, installation.home)
        return True


class PostgresTemplate:
    def __init__(self, folder: Path, postgres):
        self.folder, self.postgres, self.url = folder, postgres, None

    def copy_to(self, installation):
        url = installation.env.get("DATABASE_URL", "")
        if installation.processes or not url.startswith(self.postgres.url("")) or not self.postgres.is_empty(url):
            return False
        if self.url is None:
            self.url = (
                Installation(self.folder, DATABASE_URL=self.postgres.create_database()).set_up().env["DATABASE_URL"]
            )
        self.postgres.replace_database(url, with_copy_of=self.url)
        installation.home.mkdir(mode=0o700, exist_ok=True)
        return True
