"""Starting, awaiting and stopping the tests' own processes."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

LOOPBACK = "127.0.0.1"


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def find_program(*names, folders=()):
    search_path = os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])
    for name in names:
        if found := shutil.which(name, path=search_path):
            return found
    raise RuntimeError(f"{names[0]} is not installed. `make test` installs it.")


def wait_until(condition, what, *, seconds=90):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}")
        time.sleep(0.05)
    return value


class Process:
    """A child in a process group of its own, so that its children end with it."""

    def __init__(self, command, *, log: Path, **popen_options):
        self.command = [str(word) for word in command]
        self.log = log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **popen_options,
            )
        self._stopped = False

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_until(self, condition, *, seconds=90):
        def is_ready():
            if self.popen.poll() is not None:
                raise RuntimeError(f"{' '.join(self.command)} exited with {self.popen.returncode}:\n{self.output}")
            return condition()

        try:
            return wait_until(is_ready, " ".join(self.command), seconds=seconds)
        except BaseException as error:
            error.add_note(self.output[-3000:])
            self.kill()
            raise

    def stop(self, with_signal=signal.SIGTERM):
        self.popen.send_signal(with_signal)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.popen.wait(20)
        self.kill()

    def kill(self):
        if not self._stopped:
            self._stopped = True
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()
