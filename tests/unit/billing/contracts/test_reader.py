from decimal import Decimal

import pytest

from billing.contracts.reader import read_contracts
from foundation.errors import Refused
from foundation.tables.source import Feedback
from tests.factories import contract_row, table
from tests.pricing import SHIPPED


def read(*rows):
    return read_contracts(table(rows), SHIPPED)


def test_defaults_and_loose_spelling():
    [row] = read(
        contract_row(group="g12W", operator="Enea", spend_storage="tak", opening_storage_kwh="peak=100 off_peak=20,5")
    )
    [terms] = row.agreement.timeline
    assert (terms.group, terms.phases, terms.spend_storage, terms.term_months) == ("G12w", 3, True, 30)
    assert (terms.pv_kwp, row.agreement.opening.storage) == (Decimal("6.5"), {"peak": 100_000, "off_peak": 20_500})


def test_a_customer_with_no_email_gets_paper():
    assert read(contract_row(email=""))[0].agreement.timeline[0].delivery == "paper"


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"ppe": "590310600000000018"}, "wrong check digit"),
        ({"ppe": "5,90311E+17"}, "lost its digits in a spreadsheet"),
        ({"tax_id": "123-456-32-19"}, "NIP 1234563219 has a wrong check digit"),
        ({"customer_type": "company"}, "tax_id is empty"),
        ({"name": "Anna\x81 Próbna"}, "name: it contains the control character U\\+0081"),
        ({"name": ""}, "name must not be empty"),
        ({"email": "anna@"}, "not an email address"),
        ({"email": "", "delivery": "email"}, "email address is empty"),
        ({"group": "G13"}, "group is 'G13'; use one of G11, G12, G12w"),
        ({"offer": "gold"}, "offer is 'gold'"),
        ({"operator": "rwe"}, "not an operator"),
        ({"cycle_months": "3"}, "use one of 1, 2, 6, 12"),
        ({"pv_kwp": "-1"}, "must not be negative"),
        ({"pv_kwp": "99999999"}, "pv_kwp is 99999999; it must be at most 100,000"),
        ({"end": "2026-02-28"}, "before it starts"),
        ({"opening_storage_kwh": "120.5"}, "how much is in each zone"),
        ({"opening_storage_kwh": "night=1"}, "which G12w does not have"),
        ({"off_peak_hours": "night"}, "not a range of hours"),
    ],
)
def test_a_faulty_row_is_named_with_its_cause(columns, cause):
    with pytest.raises(Refused, match=f"contracts.csv.*row 3.*{cause}"):
        read(contract_row(1), contract_row(2, **columns))


def test_every_faulty_row_is_listed():
    with pytest.raises(Refused) as refusal:
        read(contract_row(1, phases="2"), contract_row(2), contract_row(2, start="2026-05-01"))
    assert [("row 2" in line, "row 4" in line) for line in str(refusal.value).splitlines()] == [
        (True, False),
        (False, True),
    ]


def test_a_misspelt_column_is_not_ignored():
    with pytest.raises(Refused, match="spend_storag"):
        read(contract_row(spend_storag="yes"))


@pytest.mark.parametrize(
    ("odd", "plain", "warning"),
    [
        ({"pv_kwp": "6500"}, {"pv_kwp": "50"}, "is it in watts?"),
        ({"signed": "2026-04-02"}, {"signed": "2026-04-01"}, "long after the start"),
        (
            {"billed_through": "2026-04-30"},
            {"billed_through": "2026-04-30", "opening_storage_kwh": "0"},
            "starts empty",
        ),
    ],
)
def test_an_odd_row_is_read_with_a_warning(odd, plain, warning):
    warnings = []
    read_contracts(
        table([contract_row(1, **plain), contract_row(2, **odd)]), SHIPPED, feedback=Feedback(warnings.append)
    )
    assert [("row 3" in one, warning in one) for one in warnings] == [(True, True)]
