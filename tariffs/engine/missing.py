from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from foundation.errors import Refused

Cause = Literal["readings", "prices", "indices", "rates", "terms", "error", "approval", "stopped", "adjustment"]


class Missing(Exception):
    """Something that a bill needs is not known. The bill is held; nothing is ever taken as zero."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause
        self.reason = reason


@contextmanager
def refuse_if_missing(opening: str = "") -> Iterator[None]:
    """For an operation that cannot wait as a bill does: it is refused, with what is missing as the cause."""
    try:
        yield
    except Missing as missing:
        raise Refused(f"{opening} {missing.reason}.".lstrip()) from None
