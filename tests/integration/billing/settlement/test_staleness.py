import json

import pytest

from billing.settlement.models import Checkpoint
from billing.settlement.planning import survey
from tests.factories import SPRING, add_contract, bill, open_book


@pytest.mark.parametrize(
    ("stored", "changed"),
    [
        ({"phases": 3, "packs": []}, set()),
        ({"pv_kwp": "6.500000"}, set()),
        ({"dropped_since": True}, set()),
        ({"phases": 1}, {"terms"}),
        ({"offer": ["dynamic-1to1", 2]}, {"terms"}),
    ],
)
def test_terms_reopen_bills_by_what_they_say_not_how_a_release_spelled_them(db, stored, changed):
    open_book()
    contract = add_contract()
    bill()
    agreement = json.loads(Checkpoint.objects.get().terms_json)
    agreement["timeline"][0] |= stored
    Checkpoint.objects.update(terms_json=json.dumps(agreement | {"charges": []}, sort_keys=True))
    (plan,) = survey([contract.pk], through=SPRING.last).plans
    assert (set(plan.changes), len(plan.reopened)) == (changed, 3 * len(changed))
