"""Links that pay documents with no sign-in. A link names them; what is left to pay is worked out when it is opened."""

from collections.abc import Collection
from itertools import accumulate, pairwise

from django.conf import settings
from django.core import signing
from django.urls import reverse

from billing.invoices.models import Document

_SALT = "bilans.pay"


def can_pay_online() -> bool:
    return all((settings.PAYU_URL, settings.PAYU_POS_ID, settings.PAYU_CLIENT_SECRET, settings.PAYU_SECOND_KEY))


def pay_link(documents: Collection[Document]) -> str:
    """For any documents of one customer. Empty while online payment is off, or if none of them asks for money."""
    return link_for([one for one in documents if one.to_pay > 0])


def link_for(documents: Collection[Document]) -> str:
    """Whatever they ask for themselves: under level payments, any link asks for the next of those."""
    if not (documents and can_pay_online()):
        return ""
    (customer_id,) = {one.customer_id for one in documents}
    return f"{settings.PORTAL_URL}{pay_path(customer_id, [one.pk for one in documents])}"


def pay_path(customer_id: int, document_ids: Collection[int]) -> str:
    # Steps between ids compress well, so a firm's hundreds of invoices still make a short link.
    steps = [later - earlier for earlier, later in pairwise([0, *sorted(set(document_ids))])]
    token = signing.Signer(salt=_SALT, sep="~").sign_object([customer_id, *steps], compress=True)
    return reverse("pay_link", args=[token])


def named_by(token: str) -> tuple[int, list[int]] | None:
    """The customer and the documents; None unless we made it."""
    try:
        customer_id, *steps = signing.Signer(salt=_SALT, sep="~").unsign_object(token)
    except signing.BadSignature:
        return None
    return customer_id, list(accumulate(steps))
