"""Someone who clicks every button twice, and notes what went wrong."""

from urllib.parse import urlencode

from django.apps import apps
from django.db import connection
from django.urls import reverse
from lxml import html

from tests.integration.portal.accounts.sent_forms.browsing import browser_of, form_on

NOT_WORK = {"sent_forms_sentform", "django_session", "accounts_auditevent"}


def row_counts():
    tables = {model._meta.db_table for model in apps.get_models() if model._meta.managed} - NOT_WORK
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(f"SELECT '{table}', COUNT(*) FROM \"{table}\"" for table in sorted(tables)))
        return dict(cursor.fetchall())


def complaints_on(response):
    if response.status_code != 200:
        return [response.status_code, *map(str, response.wsgi_request._messages)]
    found = html.fromstring(response.content).xpath("//*[contains(@class, 'error')][not(*[contains(@class, 'error')])]")
    return [f"{one.get('id', '')} {' '.join(one.text_content().split())[:200]}" for one in found]


class Clicker:
    def __init__(self):
        self.sent, self.faults, self.client = set(), [], browser_of()

    def sign_in(self, user):
        self.client = browser_of(user)

    def twice(self, route, /, *args, query=None, confirm=None, **data):
        """With `confirm`, the first form leads to a second, sent twice."""
        address = reverse(route, args=args) + (f"?{urlencode(query)}" if query else "")
        name = f"{route} {data['action']}" if "_selected_action" in data else route
        self.sent.add(name)
        form = form_on(self.client, self.client.get(address), data)
        if confirm is not None:
            form = form_on(self.client, form.send(), confirm)
        before, first = row_counts(), form.send_and_drop_the_answer()
        between, second = row_counts(), form.send()
        if between == before:
            self.faults.append(f"{name} created nothing: {complaints_on(first)}")
        elif row_counts() != between:
            self.faults.append(f"{name} did its work twice")
        elif len({(one.status_code, one.get("Location"), one.getvalue()) for one in (first, second)}) > 1:
            self.faults.append(f"{name} gave the second click another answer: {complaints_on(second)}")

    def admin(self, page, /, *args, **data):
        self.twice(f"admin:{page}", *args, **data)

    def action(self, model, action, row, **options):
        self.admin(f"{model}_changelist", action=action, _selected_action=row.pk, **options)
