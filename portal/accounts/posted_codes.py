"""Activation by a code sent on paper or by SMS, for a customer whose email address we do not have."""

import re
import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.urls import reverse
from django.utils.crypto import salted_hmac

from billing.contracts.models import Contract, Customer
from billing.delivery import texting
from billing.delivery.operations import queue_sms
from foundation.errors import Refused
from portal.accounts import mails
from portal.accounts.models import Activation, PostedCode, User
from portal.accounts.operations import ACTIVATION_LIFETIME
from portal.accounts.tokens import token_of

CODE_LIFETIME = timedelta(days=30)
TIME_IN_THE_POST = timedelta(days=7)
ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
"""Without 0, O, 1, I and L, which are misread."""


class WrongCode(Refused):
    pass


def new_code() -> str:
    return "-".join("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(3))


def digest_of(code: str, customer: Customer) -> str:
    # The address is part of it, so a letter sent to a former home opens nothing.
    signed = f"{customer.pk}:{customer.address}:{re.sub(r'[^0-9A-Z]', '', code.upper())}"
    return salted_hmac("portal.accounts.posted_code", signed, algorithm="sha256").hexdigest()


def order(*, customer: Customer, by: str, now: datetime) -> bool:
    """Says whether a letter was added; a customer has one waiting at most."""
    defaults = {"ordered_by": by, "ordered_at": now}
    return PostedCode.objects.get_or_create(customer=customer, printed_at=None, defaults=defaults)[1]


@transaction.atomic
def text_link(*, customer: Customer, by: str, now: datetime) -> bool:
    """Sends a code as a link, where SMS is on and the customer has a mobile. Says whether it did."""
    # Or a clerk could put their own number on an old customer, and sign them a new contract.
    is_new_number = customer.history.exclude(phone=customer.phone).exists()
    has_history = customer.contracts.filter(state__in=Contract.SUPPLIED).exists()
    if not (texting.is_on() and texting.mobile_of(customer.phone)) or (is_new_number and has_history):
        return False
    code, times = new_code(), {"ordered_at": now, "printed_at": now, "expires_at": now + ACTIVATION_LIFETIME}
    PostedCode.objects.create(customer=customer, ordered_by=by, digest=digest_of(code, customer), **times)
    link = mails.portal_url(reverse("texted_code", args=[f"{customer.pk}-{code}"]))
    # With no Polish letters, one message holds 160 characters and not 70.
    text = f"Umowa na prad zawarta. Aktywuj konto klienta w {ACTIVATION_LIFETIME.days} dni: {link}"
    queue_sms(customer=customer, text=text, now=now)
    return True


def ask(*, customer_number: int, ppe: str, now: datetime) -> None:
    """A visitor's request. It gives no answer, since one would tell a stranger whose point is whose."""
    customer = Customer.objects.filter(pk=customer_number, contracts__point__ppe=ppe).first()
    if customer and not customer.posted_codes.filter(printed_at__gt=now - TIME_IN_THE_POST).exists():
        order(customer=customer, by="", now=now)


@transaction.atomic
def enter(*, customer_number: int, code: str, email: str, now: datetime, language: str | None = None) -> None:
    """Mails a link, whose use spends the code. Until then a mistyped address can be replaced, which ends its link."""
    customer = Customer.objects.filter(pk=customer_number).first()
    live = PostedCode.objects.select_for_update().filter(used_at=None, customer=customer_number, expires_at__gt=now)
    posted = live.filter(digest=digest_of(code, customer)).first() if customer else None
    if posted is None:
        raise WrongCode("This code is wrong, used or out of date.")
    posted.activations.update(expires_at=now)
    activation = Activation.objects.create(
        customer_id=customer_number,
        email=User.objects.normalize_email(email),
        posted_code=posted,
        sent_at=now,
        expires_at=now + ACTIVATION_LIFETIME,
    )
    context = {
        "customer": customer,
        "url": mails.portal_url(reverse("activate", args=[token_of(activation)])),
        "days": ACTIVATION_LIFETIME.days,
        "has_account": User.objects.filter(email=activation.email).exists(),
    }
    mails.queue("activation", to=email, context=context, language=language, now=now, customer_id=customer_number)
