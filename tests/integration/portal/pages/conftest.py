import pytest

from portal.accounts.operations import create_customer_user
from tests import factories


@pytest.fixture(autouse=True)
def book(db, time_machine):
    time_machine.move_to(factories.NOW)
    factories.open_book()


@pytest.fixture
def sign_in(client):
    def as_holder_of(contract):
        user = create_customer_user(customer=contract.customer, password="not used")
        client.force_login(user)
        return user

    return as_holder_of
