"""The first request's answer, sealed so that only a repeat of that request can open it."""

from datetime import datetime
from typing import Any, Self

import msgspec
from django.contrib import messages
from django.contrib.messages.storage.base import BaseStorage, Message
from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.utils.safestring import SafeData, mark_safe

from portal.accounts.sent_forms.models import SentForm
from portal.accounts.sent_forms.operations import ANSWER_KEPT
from portal.accounts.sent_forms.sending import Sending

BODY_BYTES = 5_000_000


def live_key(session: SessionBase) -> str:
    session.keys()  # Loading drops the key of a session that has ended.
    return session.session_key or ""


class Answer(msgspec.Struct, frozen=True, kw_only=True):
    status: int
    headers: dict[str, str]
    cookies: list[str]
    body: bytes
    messages: list[tuple[int, str, str | None, bool]]
    """Level, text, tags, and whether the text is HTML."""
    session_before: str
    session_after: str

    @property
    def changes_session(self) -> bool:
        return self.session_before != self.session_after

    @classmethod
    def of(
        cls, request: HttpRequest, response: HttpResponse | StreamingHttpResponse, *, session_before: str
    ) -> Self | None:
        """None for a fault's page, or an answer too large to keep."""
        if response.status_code >= 500 or (body := _body(response)) is None:
            return None
        waiting = _waiting_messages(request) if "Location" in response else []
        return cls(
            status=response.status_code,
            headers=dict(response.items()),
            cookies=[cookie.OutputString() for cookie in response.cookies.values()],
            body=body,
            messages=[(one.level, _plain(one), one.extra_tags, isinstance(one.message, SafeData)) for one in waiting],
            session_before=session_before,
            session_after=live_key(request.session),
        )

    def sealed(self, sending: Sending) -> bytes:
        return sending.cipher.encrypt(msgspec.msgpack.encode(self))

    @classmethod
    def opened(cls, sent: SentForm, sending: Sending, *, now: datetime) -> Self | None:
        if not (sent.sealed_answer and sent.answered_at) or sent.answered_at < now - ANSWER_KEPT:
            return None
        return msgspec.msgpack.decode(sending.cipher.decrypt(bytes(sent.sealed_answer)), type=cls)

    def given_to(self, request: HttpRequest) -> HttpResponse:
        # The browser may have kept the first answer's cookie, with these messages in it.
        waiting = _waiting_messages(request)
        for level, text, tags, is_html in self.messages:
            if Message(level, text) not in waiting:
                messages.add_message(request, level, mark_safe(text) if is_html else text, tags or "")
        kept: dict[str, Any] = {"content": self.body, "status": self.status, "headers": self.headers}
        location = self.headers.get("Location")
        response = HttpResponseRedirect(location, **kept) if location else HttpResponse(**kept)
        for cookie in self.cookies:
            response.cookies.load(cookie)
        return response


def _body(response: HttpResponse | StreamingHttpResponse) -> bytes | None:
    if isinstance(response, HttpResponse):
        return response.content if len(response.content) <= BODY_BYTES else None
    if "Content-Length" not in response or int(response["Content-Length"]) > BODY_BYTES:
        return None
    body = response.getvalue()
    response.streaming_content = [body]
    return body


def _waiting_messages(request: HttpRequest) -> list[Message]:
    storage = messages.get_messages(request)
    assert isinstance(storage, BaseStorage)
    waiting = list(storage)
    storage.used = False
    return waiting


def _plain(message: Message) -> str:
    """msgspec takes no subclass of `str`, and `str()` would keep one."""
    return str(message.message).encode().decode()
