"""The stand-in for the payment gateway, run beside the demo's own server."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

from portal.demo.gateway import LOOPBACK, settings_for


@contextmanager
def stand_in_gateway() -> Iterator[None]:
    owner = os.getpid()
    with socket.create_server((LOOPBACK, 0)) as listener:
        command = [sys.executable, "-P", "-m", "portal.demo.gateway", str(listener.fileno()), str(owner)]
        process = subprocess.Popen(command, pass_fds=[listener.fileno()])
        for name, value in settings_for(f"http://{LOOPBACK}:{listener.getsockname()[1]}").items():
            setattr(settings, name, value)
            os.environ[name] = value  # for the work loop
    try:
        yield
    finally:
        if os.getpid() == owner:  # The server's forked workers leave through here too.
            process.terminate()
            process.wait()
