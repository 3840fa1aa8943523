"""The page on which a holder invites and removes a second person."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from billing.contracts.models import Customer
from portal.accounts import limits, queries, sharing
from portal.accounts.forms import PersonForm
from portal.accounts.models import User
from portal.accounts.operations import AlreadyActive


@never_cache
@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def people(request: HttpRequest) -> HttpResponseBase:
    user, now = request.user, timezone.now()
    assert isinstance(user, User)
    links = list(user.customer_links.select_related("customer").order_by("customer_id"))
    forms = {link.customer: PersonForm(auto_id=f"id_{link.pk}_%s") for link in links if link.is_holder}
    if request.method == "POST":
        customer = next((one for one in forms if one.number == request.POST.get("customer")), None)
        if customer is None:
            raise Http404
        forms[customer] = form = PersonForm(request.POST, auto_id=forms[customer].auto_id)
        if form.is_valid() and (response := _act(request, form, customer, user)):
            return response
    held = [
        {
            "customer": customer,
            "form": form,
            "links": customer.user_links.select_related("user").order_by("-is_holder", "pk"),
            "invitations": queries.open_invitations(customer=customer, now=now),
        }
        for customer, form in forms.items()
    ]
    shared = [link.customer for link in links if not link.is_holder]
    return render(request, "account/people.html", {"held": held, "shared": shared})


def _act(request: HttpRequest, form: PersonForm, customer: Customer, user: User) -> HttpResponseBase | None:
    email, now = form.cleaned_data["email"], timezone.now()
    if "remove" in request.POST:
        if sharing.remove(customer=customer, email=email, by=user, now=now):
            messages.success(request, _("%(email)s no longer has access.") % {"email": email})
        return redirect("people")
    if not limits.is_allowed(request, "invite"):
        return limits.too_many(request)
    try:
        sharing.invite(customer=customer, email=email, by=user, now=now, language=get_language())
    except AlreadyActive:
        form.add_error("email", _("This person already has access."))
    except sharing.TooManyPeople:
        form.add_error("email", _("You cannot invite more people. Remove someone first."))
    else:
        messages.success(request, _("We have sent an invitation to %(email)s.") % {"email": email})
        return redirect("people")
    return None
