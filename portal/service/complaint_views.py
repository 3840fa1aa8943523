from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from billing.care.complaints.models import Complaint
from billing.care.complaints.operations import lodge_complaint
from billing.contracts.models import Contract
from portal.accounts import limits
from portal.pages.queries import documents
from portal.service.access import BY, Own, contract_page, holder_page
from portal.service.forms import ComplaintForm


@require_safe
@contract_page
def complaints(request: HttpRequest, own: Own) -> HttpResponseBase:
    found = own.contract.complaints.filter(customer=own.contract.customer).select_related("document__number")
    listed = [(one, (one.deadline_date - own.today).days) for one in found.order_by("-pk")]
    return render(request, "portal/service/complaints.html", {"own": own, "title": _("Complaints"), "listed": listed})


@require_http_methods(["GET", "HEAD", "POST"])
@holder_page
def complain(request: HttpRequest, own: Own) -> HttpResponseBase:
    form = ComplaintForm(
        request.POST if request.method == "POST" else None,
        documents=documents(Contract.objects.filter(pk=own.contract.pk)),
        chosen=request.GET.get("document"),
    )
    if form.is_valid():
        if limits.is_allowed(request, "complain"):
            channel = Complaint.Channel.PORTAL
            complaint = lodge_complaint(contract=own.contract, channel=channel, by=BY, now=own.now, **form.cleaned_data)
            messages.success(
                request, _("We have your complaint. Its number is %(number)s.") % {"number": complaint.number}
            )
            return redirect("service_complaints", own.contract.pk)
        form.add_error(None, _("You have sent many complaints in a short time. Try again in an hour, or write to us."))
    return render(request, "portal/service/complain.html", {"own": own, "title": _("Make a complaint"), "form": form})
