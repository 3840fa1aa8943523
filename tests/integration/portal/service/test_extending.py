from decimal import Decimal

import pytest
from django.urls import reverse

from billing.lifecycle.amendments.extensions import agree_extension, decline_extension
from billing.lifecycle.amendments.supply import change_installation
from foundation.errors import Refused
from tests.factories import add_contract
from tests.integration.billing.lifecycle.amendments.helpers import WHO, WHY, d, timeline
from tests.integration.billing.lifecycle.steps import sent
from tests.integration.portal.service.conftest import text
from tests.orders import ask_to_extend

ASKED = {"pv_kwp": "9,9", "battery_kwh": "0", "by_group": "us", "planned_date": "2026-07-01"}


@pytest.mark.parametrize(("pv_kwp", "by_group", "words"), [(35, True, "up to 20 kWp"), (9, False, "seller's group")])
def test_an_extension_that_the_offer_forbids_needs_an_override(pv_kwp, by_group, words):
    contract = add_contract(readings=None)
    change = {"contract": contract, "changes": {"pv_kwp": Decimal(pv_kwp)}, "since": d(7, 1), "by_group": by_group}
    with pytest.raises(Refused, match=words):
        change_installation(**change, **WHY)
    change_installation(**change, override_reason="Zgoda zarządu", **WHY)
    assert "Zgoda zarządu" in contract.amendments.get().reason


def test_a_customer_asks_once_and_staff_agree_by_letter(holder_of, admin_client):
    holder = holder_of(add_contract(readings=None))
    contract = holder.contract
    assert "do 20 kWp" in text(holder.post("extension", **ASKED | {"pv_kwp": "35"}))
    assert "nie jest większa" in text(holder.post("extension", **ASKED | {"pv_kwp": "6,5"}))
    holder.confirm(holder.post("extension", **ASKED))
    assert "czeka na naszą odpowiedź" in text(holder.post("extension", **ASKED))
    asked = contract.extension_requests.get()
    assert contract.terms.count() == 1 and "extend PV or a battery</a>: 1" in admin_client.get("/admin/").text
    admin_client.post(reverse("admin:amendments_extensionrequest_agree", args=[asked.pk]), {"since": "2026-07-15"})
    assert timeline(contract, "pv_kwp")[-1] == (d(7, 15), Decimal("9.9")) and len(sent(contract, "extension")) == 1
    with pytest.raises(Refused, match="answered already"):
        decline_extension(request=asked, **WHY)


def test_a_refused_agreement_leaves_the_request_waiting():
    asked = ask_to_extend(add_contract(readings=None), by_group=False)
    with pytest.raises(Refused, match="override"):
        agree_extension(request=asked, since=d(7, 1), **WHO)
    decline_extension(request=asked, reason="Inny wykonawca", **WHO)
    assert "Inny wykonawca" in str(sent(asked.contract, "extension")[0].content.letter)
