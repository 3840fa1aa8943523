"""The secret in an activation link."""

from datetime import datetime

from django.core import signing
from django.utils.crypto import constant_time_compare

from foundation.errors import Refused
from portal.accounts import queries
from portal.accounts.models import Activation, User


class DeadLink(Refused):
    """The link was altered, has expired or was used, or the customer's address has changed since."""


def token_of(activation: Activation) -> str:
    # The address and time are signed too, since a restored database may use an id again.
    signed = f"{activation.pk}:{activation.email}:{int(activation.sent_at.timestamp())}"
    return f"{activation.pk}-{signing.Signer(salt='portal.accounts.activation').signature(signed)}"


def live_activation(*, token: str, now: datetime) -> Activation:
    number = token.partition("-")[0]
    waiting = Activation.objects.select_related("customer").filter(used_at=None, expires_at__gt=now)
    activation = waiting.filter(pk=number).first() if number.isdecimal() and len(number) < 19 else None
    if activation is None or not constant_time_compare(token, token_of(activation)) or not _still_stands(activation):
        raise DeadLink("This activation link no longer works.")
    return activation


def _still_stands(activation: Activation) -> bool:
    if activation.invited_by:
        return activation.invited_by.is_active and queries.is_holder(activation.invited_by, activation.customer)
    if activation.posted_code:
        return activation.posted_code.used_at is None
    return activation.email == User.objects.normalize_email(activation.customer.email)
