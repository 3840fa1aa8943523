import pytest

from tests import factories


@pytest.fixture(autouse=True)
def book(db, time_machine):
    time_machine.move_to(factories.NOW)
    factories.open_book()
