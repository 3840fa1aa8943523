import pytest

from billing.battery.models import Battery
from portal.accounts.operations import create_customer_user
from tests import factories
from tests.integration.portal.pages.battery.steps import MAY_20, WITH_BACKUP


@pytest.fixture
def contract(db, time_machine, client):
    """With its holder signed in."""
    time_machine.move_to(MAY_20, tick=False)
    factories.open_book()
    made = factories.add_contract(**WITH_BACKUP)
    Battery.objects.create(contract=made, charge_kw=5, discharge_kw=5, connection_kw=14)
    client.force_login(create_customer_user(customer=made.customer, password="not used"))
    return made
