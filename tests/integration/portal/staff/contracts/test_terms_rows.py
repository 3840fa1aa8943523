from datetime import date

import pytest

from billing.lifecycle.amendments.consents import record_consent
from billing.lifecycle.amendments.supply import change_scheme
from tests import factories
from tests.integration.billing.lifecycle.amendments.helpers import WHO
from tests.integration.portal.staff.steps import submit, url

pytestmark = pytest.mark.usefixtures("book")


def edit(client, contract, changes):
    return submit(client, url("contracts_contract_change", contract.pk), changes).text


def test_a_row_cannot_give_move_or_drop_consent(admin_client):
    contract = factories.add_contract(readings=None)
    edit(admin_client, contract, {"terms-0-spend_storage": "on"})
    assert not contract.terms.get().spend_storage
    record_consent(contract=contract, given=True, channel="email", stated_date=date(2026, 5, 7), **WHO)
    for changes in ({"terms-1-since_date": "2026-04-01"}, {"terms-1-DELETE": "on"}):
        assert "would change the consent" in edit(admin_client, contract, changes)
    edit(admin_client, contract, {"terms-1-phases": "1"})
    assert list(contract.terms.values_list("spend_storage", "phases")) == [(False, 3), (True, 1)]


def test_a_row_cannot_undo_a_declared_scheme(admin_client):
    contract = factories.add_contract(readings=None, prosumer_scheme="net_metering")
    edit(admin_client, contract, {"terms-0-prosumer_scheme": "net_billing_rcem"})
    change_scheme(contract=contract, scheme="net_billing_rce", declared_date=date(2026, 4, 9), **WHO)
    for changes in ({"terms-1-prosumer_scheme": "net_billing_rcem"}, {"terms-1-DELETE": "on"}):
        assert "changes only by the customer" in edit(admin_client, contract, changes)
    assert [row.prosumer_scheme for row in contract.terms.all()] == ["net_billing_rcem", "net_billing_rce"]


def test_a_scheme_is_filled_in_after_billing_but_not_replaced(admin_client, billed):
    edit(admin_client, billed, {"terms-0-prosumer_scheme": "net_billing_rce"})
    assert "changes only by the customer" in edit(admin_client, billed, {"terms-0-prosumer_scheme": "net_metering"})
    assert billed.terms.get().prosumer_scheme == "net_billing_rce"
