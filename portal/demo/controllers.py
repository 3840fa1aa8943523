"""The simulated controllers, run beside the demo's own server."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from billing.battery.models import Battery
from billing.battery.tokens import issue_token

TOKENS = "inputs/device-tokens.txt"
LOG = "simulated-controller.log"
POLL_SECONDS = 10


def issue_tokens(*, home: Path, now: datetime) -> None:
    secrets = [issue_token(battery=battery, by="demo", now=now) for battery in Battery.objects.order_by("pk")]
    (home / TOKENS).touch(mode=0o600)
    (home / TOKENS).write_text("".join(f"{secret}\n" for secret in secrets), encoding="ascii")


@contextmanager
def simulated(*, home: Path, address: str) -> Iterator[None]:
    owner = os.getpid()
    command = [sys.executable, "-P", "-m", "django", "simulate_controller", address, str(home / TOKENS)]
    options = ["--from-midnight", f"--poll={POLL_SECONDS}", f"--parent={owner}"]
    with (home / LOG).open("wb") as log:
        process = subprocess.Popen([*command, *options], stdout=log, stderr=log)
    try:
        yield
    finally:
        if os.getpid() == owner:  # The server's forked workers leave through here too.
            process.terminate()
            process.wait()
