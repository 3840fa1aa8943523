"""A Redis server that keeps nothing on disk, so a restart loses its messages."""

import signal
from contextlib import contextmanager

from redis import Redis as Client

from tests.services.processes import LOOPBACK, Process, find_program, free_port, is_listening


class Redis:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"redis://{LOOPBACK}:{self.port}/0"
        self.start()

    def start(self):
        options = ["--bind", LOOPBACK, "--port", self.port, "--save", "", "--dir", self.folder]
        self.process = Process([find_program("redis-server", "valkey-server"), *options], log=self.folder / "log")
        self.process.wait_until(lambda: is_listening(self.port))

    def stop(self):
        self.process.stop()

    @contextmanager
    def frozen(self):
        """It still takes connections, and answers none."""
        self.process.popen.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.popen.send_signal(signal.SIGCONT)

    def client(self):
        return Client.from_url(self.url)
