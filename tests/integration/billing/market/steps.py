"""Switches at each stage, made through the product's own steps. All data is made up."""

from datetime import date

import pytest
from django.utils import timezone

from billing.market.models import Matter
from billing.market.operations import give_details
from tests import factories
from tests.integration.billing.lifecycle.steps import day, signed
from tests.payments import noon
from tests.services.csire import PESEL, Hub


@pytest.fixture
def go_to(db, time_machine):
    factories.open_book()
    time_machine.move_to(noon(day("02-03")))
    return lambda text: time_machine.move_to(noon(day(text)))


@pytest.fixture
def hub(go_to, tmp_path, settings):
    settings.MEDIA_ROOT = tmp_path / "files"
    return Hub(tmp_path / "outbox")


def clerk():
    return {"by": "clerk@example.com", "now": timezone.now()}


def matter(kind="switch_in"):
    return Matter.objects.filter(kind=kind).latest("pk")


def identify(contract, pesel=PESEL):
    give_details(contract=contract, pesel=pesel, annual_kwh=3100, attorney_date=date(2026, 2, 3), **clerk())
    return contract


def checked(hub, offer="balance-1to1-36", *, early=True, passport=None, **options):
    """Signed on 3 February for 1 March, with the point's data in."""
    contract = identify(signed(offer, early=early, **options))
    hub.deliver(hub.passport(hub.request("4.2.1.1"), **passport or {}))
    return contract
