"""Where a file's bytes come from, and how its faults are reported."""

import hashlib
import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from foundation.errors import Refused


class BadFile(Refused):
    """Rows are numbered as a spreadsheet shows them."""

    def __init__(self, name: str, cause: str, row: int | None = None) -> None:
        super().__init__(name, cause, row)
        self.name, self.cause, self.row = name, cause, row

    def __str__(self) -> str:
        place = self.name if self.row is None else f"{self.name}, row {self.row}"
        return f"{place}: {self.cause.removesuffix('.')}."


@dataclass(frozen=True)
class Source:
    """A named file. Each call of `open` gives a new, seekable stream."""

    name: str
    open: Callable[[], BinaryIO]

    @classmethod
    def from_path(cls, path: str | Path) -> "Source":
        file = Path(path)

        def open_file() -> BinaryIO:
            try:
                if file.exists() and not file.is_file():
                    raise BadFile(str(path), "this is a folder" if file.is_dir() else "this is not an ordinary file")
                return file.open("rb")
            except OSError as error:
                raise BadFile(str(path), f"the file cannot be read ({error.strerror})") from None

        open_file().close()
        return cls(str(path), open_file)

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, lambda: io.BytesIO(data))

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def size(self) -> int:
        with self.open() as stream:
            return stream.seek(0, io.SEEK_END)

    def sha256(self) -> str:
        digest = hashlib.sha256()
        with self.open() as stream:
            while chunk := stream.read(1 << 20):
                digest.update(chunk)
        return digest.hexdigest()


@dataclass(frozen=True)
class Feedback:
    """What a reader can tell its caller short of refusing the file."""

    warn: Callable[[str], None] = lambda message: None
    advance: Callable[[float], None] = lambda fraction_read: None
    recognised: Callable[[str], object] = lambda layout: None

    def for_part(self, position: int, count: int) -> "Feedback":
        return Feedback(self.warn, lambda fraction: self.advance((position + fraction) / count), self.recognised)


SILENT = Feedback()
