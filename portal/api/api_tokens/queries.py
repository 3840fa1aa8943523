from django.db.models import Exists, OuterRef, QuerySet

from portal.accounts.models import CustomerLink
from portal.api.api_tokens.models import ApiToken


def live_tokens() -> QuerySet[ApiToken]:
    """A token needs a link as old as itself, so access that is given again does not wake an old one."""
    links = CustomerLink.objects.filter(user=OuterRef("user"), linked_at__lte=OuterRef("created_at"))
    return ApiToken.objects.filter(Exists(links), user__is_active=True).order_by("pk")
