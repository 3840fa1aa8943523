"""The watched folder on disk. A file is first moved aside, so a new one of its name is never mistaken for it."""

import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from foundation.text import storable

DONE, REFUSED = "done", "refused"
REASON_SUFFIX = ".reason.txt"
_IN_HAND = ".in-hand"
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
_LITTER = frozenset({"thumbs.db", "desktop.ini"})
_NAME_BYTES = 200


@dataclass(frozen=True)
class Claim:
    """A file moved to .in-hand/TOKEN/file/, under the path that it arrived by."""

    home: Path
    name: Path

    @property
    def token(self) -> str:
        return self.home.name

    @property
    def path(self) -> Path:
        return self.home / "file" / self.name

    def fingerprint(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    @property
    def crashes(self) -> int:
        return len(list(self.home.glob("try-*")))

    @contextmanager
    def tried(self) -> Iterator[None]:
        """Leaves a mark behind only if the process dies."""
        mark = self.home / f"try-{self.crashes}"
        mark.touch()
        try:
            yield
        finally:
            mark.unlink()


@dataclass(frozen=True)
class Folder:
    root: Path

    @contextmanager
    def locked(self, *, wait: bool) -> Iterator[bool]:
        """Whether this process has the folder. The lock ends with its process, however that ends."""
        self.root.mkdir(exist_ok=True)
        with (self.root / ".lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                yield False
            else:
                yield True

    def waiting(self) -> list[Path]:
        """Oldest first, so that the newest of overlapping files counts."""
        found = []
        for parent, folders, files in os.walk(self.root):
            ours = (DONE, REFUSED) if Path(parent) == self.root else ()
            folders[:] = [name for name in folders if not name.startswith(".") and name not in ours]
            for path in (Path(parent, name) for name in files if _is_data(name)):
                try:
                    if path.is_file() and not path.is_symlink():
                        found.append((path.stat().st_mtime_ns, path))
                except FileNotFoundError:
                    continue
        return [path for _, path in sorted(found)]

    def seconds_untouched(self, path: Path) -> float:
        """By ctime, since a copy may carry its original's mtime."""
        return max(time.time() - path.stat().st_ctime, 0)

    def claim(self, path: Path) -> Claim:
        claim = Claim(self.root / _IN_HAND / f"{time.time_ns()}-{uuid4().hex}", path.relative_to(self.root))
        claim.path.parent.mkdir(parents=True)
        path.rename(claim.path)
        return claim

    def abandoned(self) -> Iterator[Claim]:
        """What an earlier holder of the lock left unfinished."""
        for home in sorted((self.root / _IN_HAND).glob("*/")):
            if path := next((path for path in (home / "file").rglob("*") if path.is_file()), None):
                yield Claim(home, path.relative_to(home / "file"))
            else:
                shutil.rmtree(home)

    def give_back(self, claim: Claim) -> bool:
        """False if another file has taken its place."""
        target = self.root / claim.name
        if target.exists():
            return False
        self._move(claim, target)
        return True

    def free_place(self, claim: Claim, *, under: Path) -> Path:
        """Relative to the root. The name leaves room for a number and for the reason's suffix."""
        stem, suffix = os.fsencode(claim.name.stem)[:_NAME_BYTES].decode(errors="ignore"), claim.name.suffix[:8]
        parent = under / storable(str(claim.name.parent))
        place, copy = parent / storable(f"{stem or 'file'}{suffix}"), 1
        while (self.root / place).exists():
            copy += 1
            place = parent / storable(f"{stem} ({copy}){suffix}")
        return place

    def put_away(self, claim: Claim, place: Path, *, reason: str | None) -> None:
        target = self.root / place
        target.parent.mkdir(parents=True, exist_ok=True)
        if reason is not None:
            target.with_name(target.name + REASON_SUFFIX).write_text(f"{reason}\n", encoding="utf-8")
        self._move(claim, target)

    def _move(self, claim: Claim, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        claim.path.rename(target)
        shutil.rmtree(claim.home)


def _is_data(name: str) -> bool:
    name = name.casefold()
    return not (
        name.startswith((".", "~$")) or name.endswith((*_UNFINISHED_SUFFIXES, REASON_SUFFIX)) or name in _LITTER
    )
