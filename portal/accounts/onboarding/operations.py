from contextlib import suppress
from datetime import datetime

from django.db import transaction

from billing.contracts.models import Contract
from billing.lifecycle import signing
from billing.lifecycle.models import Signing
from portal.accounts.models import CustomerLink, User
from portal.accounts.operations import AlreadyActive, NoAddress, send_activation


@transaction.atomic
def sign(*, contract: Contract, signature: signing.Signature, by: str, now: datetime) -> Signing:
    """Signs, and sends the activation link to a customer who has an email address but no access yet."""
    uses_portal = CustomerLink.objects.filter(customer=contract.customer_id, user__last_login__isnull=False).exists()
    signed = signing.sign(contract=contract, signature=signature, uses_portal=uses_portal, by=by, now=now)
    with suppress(AlreadyActive, NoAddress):
        send_activation(customer=contract.customer, now=now)
    return signed


def note_sign_in(*, user: User, now: datetime) -> None:
    customer_ids = list(CustomerLink.objects.filter(user=user, is_holder=True).values_list("customer_id", flat=True))
    signing.note_sign_in(customer_ids=customer_ids, by=user.email, now=now)
