"""Log lines as JSON, without personal data. Our own messages name records by id; this is the net under them."""

import json
import logging
import re
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

_PERSONAL = re.compile(r"[^\s<>'\"(),;]+@[^\s<>'\"(),;]+\.[a-zA-Z]{2,}|(?<![\w.-])[0-9](?: ?[0-9]){8,}(?![\w-])")
"""Email addresses, and the long numbers: phones, NIPs, PPEs and accounts."""
_PLAIN_FAULTS = ("OperationalError", "InterfaceError", "ConnectionError", "TimeoutError", "WorkerLostError")
"""About servers. Any other exception's text may quote the data that caused it."""


def scrubbed(text: str) -> str:
    return _PERSONAL.sub("[removed]", text)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(5):
        if error is None:
            return
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _described(error: BaseException) -> dict[str, Any]:
    found: dict[str, Any] = {"type": type(error).__name__}
    if isinstance(error, OSError) and error.errno:
        found["text"] = error.strerror
    elif type(error).__name__ in _PLAIN_FAULTS:
        found["text"] = scrubbed(str(error).partition("\n")[0])
    frames = traceback.extract_tb(error.__traceback__)
    return found | {"stack": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        message, error = record.getMessage(), record.exc_info[1] if record.exc_info else None
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
        }
        if path := getattr(getattr(record, "request", None), "path", None):
            # A path may hold a link's token, so its pattern stands for it.
            match = getattr(record, "request").resolver_match  # noqa: B009
            line["route"] = f"/{match.route}" if match else "none"
            message = message.replace(path, line["route"])
        if error:
            line["exception"] = [_described(one) for one in _causes(error)]
            if isinstance(record.args, dict) and "exc" in record.args:  # Celery repeats the exception's text.
                message = str(record.msg) % (record.args | {"exc": type(error).__name__})
        return json.dumps(line | {"message": scrubbed(message)}, ensure_ascii=False)
