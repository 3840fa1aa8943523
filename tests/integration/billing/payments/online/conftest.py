import pytest
import time_machine

from tests.accounts import issue, note, plain_contract
from tests.factories import NOW, open_book
from tests.online_payments import stand_in


@pytest.fixture
def gateway(db):
    with time_machine.travel(NOW), stand_in() as running:
        yield running


@pytest.fixture
def contract(gateway):
    open_book()
    return plain_contract()


@pytest.fixture
def debt(contract):
    (document,) = issue(note(contract, 12_345))
    return document
