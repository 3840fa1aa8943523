"""Forms as a browser sends them: with the page's own token and fields, and with CSRF checked."""

import copy
from dataclasses import dataclass, replace
from unittest.mock import ANY
from urllib.parse import urljoin

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from lxml import html


def browser_of(user=None):
    client = Client(enforce_csrf_checks=True)
    if user:
        client.force_login(user)
    return client


@dataclass(frozen=True)
class Form:
    client: Client
    address: str
    data: dict

    def edited(self, **data):
        return replace(self, data=self.data | data)

    def send(self, **options):
        """A file is given as its name and its bytes."""
        data = {name: SimpleUploadedFile(*one) if isinstance(one, tuple) else one for name, one in self.data.items()}
        return self.client.post(self.address, data, **options)

    def send_and_drop_the_answer(self):
        cookies = copy.deepcopy(self.client.cookies)
        response = self.send()
        self.client.cookies = cookies
        return response


def posting_forms(response):
    """By the address that each posts to."""
    here = response.wsgi_request.get_full_path()
    forms = html.fromstring(response.text).forms if response.status_code == 200 else []
    return [(urljoin(here, form.action or ""), form) for form in forms if form.method == "POST"]


def form_on(client, response, data):
    """The page's form that posts to the page itself; of several, the one with most of these fields.

    A field given as `ANY` keeps the page's value.
    """
    to = response.wsgi_request.get_full_path()
    found = [form for address, form in posting_forms(response) if address.partition("?")[0] == to.partition("?")[0]]
    assert found, f"{to} answers {response.status_code}, with no form"
    form = max(found, key=lambda form: len(set(form.xpath(".//@name")) & set(data)))
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return Form(client, to, values | {name: value for name, value in data.items() if value is not ANY})


def opened(client, address, /, **data):
    return form_on(client, client.get(address), data)
