"""What makes two requests the same sending of a form."""

import base64
import hashlib
from dataclasses import dataclass
from typing import Self

import msgspec
from cryptography.fernet import Fernet
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.utils.crypto import salted_hmac

AGAIN = "_again"
UNSAID = ("csrfmiddlewaretoken", AGAIN)


@dataclass(frozen=True)
class Sending:
    """Each part depends on the page's token, which is never stored, so a password cannot be guessed from a digest."""

    digest: str
    page_digest: str
    cipher: Fernet

    @classmethod
    def of(cls, request: HttpRequest) -> Self | None:
        """Django masks the CSRF token afresh for each drawing of a page. A request without one comes from a program."""
        token = request.POST.get("csrfmiddlewaretoken", "")
        if len(token) != CSRF_TOKEN_LENGTH:
            return None
        files = [(name, [_described(file) for file in files]) for name, files in sorted(request.FILES.lists())]
        sent = msgspec.json.encode([request.get_full_path(), sorted(request.POST.lists()), files])
        key = base64.urlsafe_b64encode(_derived("key", sent))
        return cls(_derived("digest", sent).hex(), _derived("page", token.encode()).hex(), Fernet(key))


def content_of(request: HttpRequest) -> str | None:
    """What a signed-in person asks for, whichever drawing of the page sent it. None where repeating it is harmless."""
    fields = [(name, values) for name, values in sorted(request.POST.lists()) if name not in UNSAID]
    has_secret = any("password" in name or name == "code" for name, _ in fields)
    is_edit = request.resolver_match and request.resolver_match.view_name.endswith("_change")
    if has_secret or is_edit or request.FILES or not request.user.is_authenticated:
        return None
    return _derived("content", msgspec.json.encode([request.get_full_path(), fields])).hex()


def _described(file: "UploadedFile[bytes]") -> tuple[str | None, str]:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return file.name, digest.hexdigest()


def _derived(purpose: str, value: bytes) -> bytes:
    return salted_hmac(f"portal.sent_forms.{purpose}", value, algorithm="sha256").digest()
