import re

import pytest
from django.urls import reverse

from portal.accounts.models import User
from portal.accounts.operations import create_customer_user
from tests import factories

PASSWORD = "a-long-sample-password"


@pytest.fixture(autouse=True)
def book(db, time_machine):
    time_machine.move_to(factories.NOW)
    factories.open_book()


class Holder:
    def __init__(self, client, contract):
        self.client, self.contract = client, contract
        self.user = User.objects.filter(customer_links__customer=contract.customer).first()
        self.user = self.user or create_customer_user(customer=contract.customer, password=PASSWORD)
        client.force_login(self.user)

    def url(self, name):
        return reverse(f"service_{name}", args=[self.contract.pk])

    def get(self, name):
        return self.client.get(self.url(name))

    def post(self, name, **data):
        return self.client.post(self.url(name), data, follow=True)

    def confirm(self, review):
        """Sends the review's own hidden fields, as its button does."""
        assert "review" in review.context, text(review)
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', review.text))
        return self.client.post(review.request["PATH_INFO"], hidden, follow=True)

    def offered(self):
        page = self.get("contract").context
        return {change.name for change in page["changes"] + page["endings"]}


def text(response):
    return " ".join(re.sub(r"<[^>]+>", " ", response.text).split())


@pytest.fixture
def holder_of(client):
    return lambda contract: Holder(client, contract)
