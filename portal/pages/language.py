"""Polish unless the visitor has chosen otherwise; the admin is always English."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import translation
from django.utils.cache import patch_vary_headers


def _language_of(request: HttpRequest) -> str:
    admin_path = reverse("admin:index")
    if request.path.startswith(admin_path):
        return "en"
    # Accept-Language is ignored: many people in Poland use a browser set to English.
    chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
    if chosen in dict(settings.LANGUAGES):
        return chosen
    return "en" if request.GET.get("next", "").startswith(admin_path) else settings.LANGUAGE_CODE


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        request.LANGUAGE_CODE = language = _language_of(request)
        with translation.override(language):
            response = get_response(request)
        response.headers.setdefault("Content-Language", language)
        patch_vary_headers(response, ["Cookie"])
        return response

    return respond
