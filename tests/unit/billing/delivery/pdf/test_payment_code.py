import pytest

from billing.delivery.pdf.payment_code import payment_text
from tests.handmade import ACCOUNT


def text(**changes):
    fields = {"tax_id": "1234563218", "account": ACCOUNT, "amount": 1_207, "name": "Prąd", "title": "FV/2025/000001"}
    return payment_text(**fields | changes)


def test_layout():
    assert text() == f"1234563218|PL|{ACCOUNT}|001207|Prąd|FV/2025/000001|||"


def test_names_cannot_add_fields_or_run_over():
    fields = text(name="Żółta | Energia Przykładowa S.A.", title="x|" * 40).split("|")
    assert (len(fields), fields[4]) == (9, "Żółta Energia Przykł")
    assert len(fields[5]) <= 32


@pytest.mark.parametrize(("amount", "digits"), [(999_999, "999999"), (1_000_000, "000000")])
def test_the_payer_types_an_amount_that_does_not_fit(amount, digits):
    assert text(amount=amount).split("|")[3] == digits


def test_no_code_for_nothing():
    with pytest.raises(ValueError, match="amount"):
        text(amount=0)
