import pytest

from billing.invoices.kinds import KINDS, DocumentKind, kinds_with, traits_of
from billing.invoices.models import Document, DocumentNumber
from billing.ledger.models import Account, Entry


@pytest.mark.parametrize("kind", DocumentKind)
def test_every_kind_has_a_row_that_fits_the_database(kind):
    traits = KINDS[kind]
    reason, account = traits.posting
    assert account in Account.values
    assert len(reason) <= Entry._meta.get_field("reason").max_length
    assert len(traits.series) <= DocumentNumber._meta.get_field("series").max_length
    assert bool(traits.series) != traits.is_taken_over


def test_a_series_holds_vat_documents_or_none():
    taxed, others = ({KINDS[kind].series for kind in kinds_with(has_vat=has_vat)} for has_vat in (True, False))
    assert {"FV", "KOR"} <= taxed and not taxed & others


def test_interest_notes_and_corrections_of_balances_stand_apart_from_their_kinds():
    assert traits_of("debit_note", topic=Document.INTEREST).series == "ODS"
    assert traits_of("debit_note", topic="charge").series == "NO"
    assert traits_of("correction", series="KOR").has_vat and not traits_of("correction", series="KM").has_vat
