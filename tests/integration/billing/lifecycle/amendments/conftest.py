import pytest

from tests import factories


@pytest.fixture(autouse=True)
def book(db):
    factories.open_book()
