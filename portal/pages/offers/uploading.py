"""Receiving a visitor's files in memory alone."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.files.uploadhandler import MemoryFileUploadHandler
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from billing.insight.outlook.uploads import UPLOAD_BYTES

View = Callable[[HttpRequest], HttpResponseBase]


class _InMemory(MemoryFileUploadHandler):
    """Keeps one byte more than the limit, so that the reader refuses the upload, and drops the rest."""

    room = UPLOAD_BYTES + 1

    def handle_raw_input(self, *args: Any, **kwargs: Any) -> None:
        self.activated = True

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.room -= self.file.write(raw_data[: self.room])


def uploads_in_memory(view: View) -> View:
    """The CSRF check reads the body, so it is made here, once the handler is in place."""
    protected = csrf_protect(view)

    @csrf_exempt
    @wraps(view)
    def receive(request: HttpRequest) -> HttpResponseBase:
        request.upload_handlers = [_InMemory(request)]
        return protected(request)

    return receive
