import pytest

from billing.backoffice.setup import load_shipped
from tests.factories import NOW, add_contract
from tests.integration.billing.care.arrears.debts import switch_on


@pytest.fixture
def contract(db):
    load_shipped(sample_seller=True, now=NOW)
    switch_on()
    return add_contract(readings=None)
