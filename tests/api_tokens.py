from django.test import Client
from django.utils import timezone

from portal.accounts.operations import create_customer_user
from portal.api.api_tokens.operations import create_token


def holder_of(contract):
    return create_customer_user(customer=contract.customer, password="not used")


def token_of(user, name="Test"):
    return create_token(user=user, name=name, now=timezone.now())


def bearing(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def reader_of(contract):
    return bearing(token_of(holder_of(contract)))
