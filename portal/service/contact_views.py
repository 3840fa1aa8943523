from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from billing.market.operations import give_details
from billing.market.progress import is_identity_settled, progress_of
from portal.accounts import limits
from portal.accounts.models import User
from portal.pages.switch_forms import ContractSwitchForm
from portal.service import contact
from portal.service.access import BY, Own, explain, holder_page
from portal.service.forms import DetailsForm, EmailForm


@require_http_methods(["GET", "HEAD", "POST"])
@holder_page
def details(request: HttpRequest, own: Own) -> HttpResponseBase:
    assert isinstance(request.user, User)
    customer, part = own.contract.customer, request.POST.get("part")
    initial = {name: getattr(customer, name) for name in DetailsForm.base_fields}
    form = DetailsForm(request.POST if part == "details" else None, initial=initial)
    email_form = EmailForm(request.POST if part == "email" else None, user=request.user, current=customer.email)
    if part == "email" and not limits.is_allowed(request, "new_email"):
        return limits.too_many(request)
    if form.is_valid():
        contact.change_details(customer=customer, **form.cleaned_data)
        messages.success(request, _("We have saved your details."))
        return redirect("service_contract", own.contract.pk)
    if email_form.is_valid():
        email = email_form.cleaned_data["email"]
        contact.ask_for_email(
            contract=own.contract, user=request.user, email=email, language=get_language(), now=own.now
        )
        messages.success(request, _("Open the link that we sent to %(email)s.") % {"email": email})
        return redirect("service_contact", own.contract.pk)
    context = {"form": form, "email_form": email_form, "waiting": contact.waiting_change(customer, now=own.now)}
    return render(request, "portal/service/contact.html", {"own": own, "title": _("Contact details"), **context})


@require_http_methods(["GET", "HEAD", "POST"])
@holder_page
def confirm_email(request: HttpRequest, own: Own, token: str) -> HttpResponseBase:
    """Opening the link changes nothing, since mail scanners open links too."""
    assert isinstance(request.user, User)
    customer, user, title = own.contract.customer, request.user, _("Confirm your new address")
    if request.method == "POST":
        if contact.confirm_email(customer=customer, user=user, token=token, language=get_language(), now=own.now):
            messages.success(request, _("Your new email address is confirmed."))
            return redirect("service_contract", own.contract.pk)
    elif change := contact.change_for(customer=customer, user=user, token=token, now=own.now):
        context = {"own": own, "title": title, "email": change.email, "moves_sign_in": contact.moves_sign_in(change)}
        return render(request, "portal/service/confirm_email.html", context)
    return explain(
        request,
        own,
        title,
        _("This link has been used or has expired. Your contract's page shows the address that we have."),
    )


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
@holder_page
def switch_details(request: HttpRequest, own: Own) -> HttpResponseBase:
    title = _("For the change of seller")
    if (progress := progress_of(own.contract)) is None:
        return explain(request, own, title, _("No change of seller is under way, so we need nothing."))
    form = ContractSwitchForm(request.POST if request.method == "POST" else None, contract=own.contract)
    if is_identity_settled(own.contract):
        form.fields = {name: field for name, field in form.fields.items() if name not in ("pesel", "krs")}
    if form.is_valid():
        give_details(contract=own.contract, **form.details(today=own.today), by=BY, now=own.now)
        messages.success(request, _("We have saved your details."))
        return redirect("service_contract", own.contract.pk)
    return render(
        request, "portal/service/switch.html", {"own": own, "title": title, "form": form, "note": progress.note}
    )
