"""Answers the probes ahead of the middleware that reads a session, and so needs the database."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from portal.site.running.urls import urlpatterns

View = Callable[[HttpRequest], HttpResponse]


def middleware(get_response: View) -> View:
    probes: dict[str, View] = {f"/{one.pattern}": one.callback for one in urlpatterns}
    return lambda request: probes.get(request.path_info, get_response)(request)
