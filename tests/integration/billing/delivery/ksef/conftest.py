from contextlib import closing

import pytest

from billing.delivery.ksef.gateway import _gateway
from tests.factories import add_contract, bill, open_book
from tests.integration.billing.delivery.ksef.test_fa3 import FIRM, MARCH
from tests.services.ksef import KsefServer


@pytest.fixture
def ksef(db, settings, tmp_path, monkeypatch):
    """A book with one firm, connected to the stand-in."""
    open_book()
    add_contract(1, readings=MARCH, **FIRM)
    _gateway.cache_clear()
    monkeypatch.setattr("billing.delivery.ksef.signing_in.PAUSES", (0,))
    with closing(KsefServer(tmp_path)) as server:
        for name, value in server.settings.items():
            setattr(settings, name, value)
        monkeypatch.setenv("SSL_CERT_FILE", server.trust_file)
        yield server


@pytest.fixture
def invoice(ksef):
    [issued] = bill(MARCH.last, deliver=True)
    return issued
