from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import transaction

from billing.contracts.models import Contract, Customer
from billing.lifecycle import signing, switching
from billing.lifecycle.amendments.outcome import Outcome
from billing.lifecycle.models import Signing
from billing.market.advancing import advance
from portal.accounts.models import CustomerLink, User
from portal.accounts.operations import AlreadyActive, NoAddress, send_activation
from portal.accounts.posted_codes import text_link


@transaction.atomic
def sign(*, contract: Contract, signature: signing.Signature, by: str, now: datetime) -> Signing:
    """Signs, and sends the activation link to a customer who has no access yet: by email, or else by SMS.

    With CSIRE on, it starts the switch.
    """
    uses_portal = CustomerLink.objects.filter(customer=contract.customer_id, user__last_login__isnull=False).exists()
    signed = signing.sign(contract=contract, signature=signature, uses_portal=uses_portal, by=by, now=now)
    _invite(contract.customer, by=by, now=now)
    advance(contract=contract, now=now)
    return signed


@transaction.atomic
def switch_offer(*, contract: Contract, by: str, now: datetime, **change: Any) -> Outcome:
    """Likewise for a signed contract that moves to another offer."""
    outcome = switching.switch_offer(contract=contract, by=by, now=now, **change)
    if contract.state != Contract.State.APPLICATION:
        _invite(contract.customer, by=by, now=now)
    return outcome


def _invite(customer: Customer, *, by: str, now: datetime) -> None:
    with suppress(AlreadyActive, NoAddress):
        send_activation(customer=customer, now=now)
    if not customer.email and not customer.user_links.filter(is_holder=True).exists():
        text_link(customer=customer, by=by, now=now)


def note_sign_in(*, user: User, now: datetime) -> None:
    customer_ids = list(CustomerLink.objects.filter(user=user, is_holder=True).values_list("customer_id", flat=True))
    signing.note_sign_in(customer_ids=customer_ids, by=user.email, now=now)
