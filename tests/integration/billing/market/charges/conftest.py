from datetime import date

import pytest

from tests.factories import add_contract, bill, open_book


@pytest.fixture
def march(db):
    """The first invoice of a contract that goes on."""
    open_book()
    add_contract()
    return bill(date(2026, 3, 31))[0]
