"""An SMTP server that keeps what it accepts, and misbehaves on demand."""

import time
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from tests.services.processes import LOOPBACK, free_port, wait_until


class Smtp:
    """`messages` holds the accepted mail. `stop()` refuses connections until `start()`."""

    def __init__(self):
        self.host = LOOPBACK
        self.port = free_port()
        self.url = f"smtp://{LOOPBACK}:{self.port}"
        self.messages = []
        self.accepted_at = []
        self.unknown_recipients = set()
        self.answer_to_recipients = None
        self.before_answering = lambda: None
        self._faults = []
        self._controller = None
        self.start()

    def start(self):
        self._controller = Controller(
            self, hostname=LOOPBACK, port=self.port, server_hostname="localhost", ready_timeout=60
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def refuse(self, times=1, reply="451 4.3.0 Try again later"):
        """Answers the next messages with an error."""
        self._faults += [("refuse", reply)] * times

    def drop(self, times=1, *, after_accepting=False):
        """Hangs up on the next messages without an answer."""
        self._faults += [("keep and drop" if after_accepting else "drop", "421 4.3.0 Closing")] * times

    def wait_for(self, count):
        wait_until(lambda: len(self.messages) >= count, f"{count} mail(s)")
        return self.messages

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.answer_to_recipients:
            return self.answer_to_recipients
        if address in self.unknown_recipients:
            return "550 5.1.1 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        action, reply = self._faults.pop(0) if self._faults else ("keep", "250 OK")
        if "keep" in action:
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
            self.accepted_at.append(time.monotonic())
        if "drop" in action:
            server.transport.abort()
        self.before_answering()
        return reply
