from typing import Literal

Cause = Literal["readings", "prices", "indices", "rates", "terms", "error", "approval", "stopped", "adjustment"]


class Missing(Exception):
    """Something that a bill needs is not known. The bill is held; nothing is ever taken as zero."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause
        self.reason = reason
