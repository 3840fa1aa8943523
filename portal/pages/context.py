from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from billing.contracts.models import Seller


def seller(request: HttpRequest) -> dict[str, object]:
    """For the header and footer. Lazy, so that the admin's pages do not pay for it."""
    return {"portal_seller": SimpleLazyObject(Seller.objects.first)}
