"""The button that logs a complaint from a contract's page."""

from django.http import HttpRequest

from billing.care.complaints.models import Complaint
from billing.contracts.models import Contract
from foundation.staff.pages import admin_url, may
from portal.staff.extensions import CONTRACT_PAGE


def _complaint_tool(request: HttpRequest, contract: Contract) -> dict[str, str]:
    url = admin_url(Complaint, "add", contract=contract.pk)
    return {"Log a complaint": url} if may(request, "add", Complaint) else {}


CONTRACT_PAGE.tools.append(_complaint_tool)
