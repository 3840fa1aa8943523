import pytest

from tests import factories


@pytest.fixture
def book(db):
    factories.open_book()


@pytest.fixture
def billed(book):
    """A contract with three invoices."""
    contract = factories.add_contract(1, name="Żaneta <b>Próbna</b>")
    factories.bill()
    return contract
