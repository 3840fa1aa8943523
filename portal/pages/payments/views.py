from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from billing.contracts.account_numbers import account_of
from billing.contracts.models import Seller
from billing.insight.balance import balances
from billing.payments import refunds
from billing.payments.account_statement import account_statement
from billing.payments.models import Refund
from billing.payments.queries import standing
from foundation.errors import Refused
from foundation.staff.pages import posted
from portal.accounts.queries import is_holder
from portal.pages.access import Contracts, customer_page
from portal.pages.payments.forms import RefundForm
from portal.pages.queries import customers, listed, shared_ids

ROWS_A_PAGE = 40


@require_safe
@customer_page
def payments(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    own = list(listed(contracts))
    held = balances(own, today=timezone.localdate())
    if not held:
        return render(request, "portal/payments/statement.html")
    balance = next((one for one in held if str(one.customer.pk) == request.GET.get("customer")), held[0])
    customer = balance.customer
    context = {
        "balances": held,
        "balance": balance,
        "account": account_of(customer, Seller.objects.get()),
        "shared_ids": shared_ids(own),
        "cancellable": refunds.awaiting_file().filter(customer=customer).order_by("pk"),
        "is_holder": is_holder(request.user, customer),
        "page": Paginator(account_statement(customer.pk), ROWS_A_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "portal/payments/statement.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@customer_page
def refund(request: HttpRequest, contracts: Contracts, customer_id: int) -> HttpResponse:
    customer = get_object_or_404(customers(contracts), pk=customer_id)
    if not is_holder(request.user, customer):
        return render(request, "account/holder_only.html", status=403)
    overpaid, accounts = standing(customer.pk).overpaid, refunds.accounts_paid_from(customer.pk)
    form = RefundForm(posted(request), accounts=accounts, overpaid=overpaid)
    if form.is_valid():
        try:
            refunds.order_refund(
                customer=customer, **form.cleaned_data, by=request.user.get_username(), today=timezone.localdate()
            )
        except refunds.MoreThanOverpaid:
            form.add_error("amount", _("That is more than you have in your favour."))
        else:
            messages.success(request, _("We have your request, and will send the money to your account."))
            return redirect("payments")
    context = {"form": form, "overpaid": overpaid, "accounts": accounts}
    return render(request, "portal/payments/refund.html", context)


@require_POST
@customer_page
def cancel_refund(request: HttpRequest, contracts: Contracts, refund_id: int) -> HttpResponse:
    found = get_object_or_404(Refund, pk=refund_id, customer__in=customers(contracts))
    if not is_holder(request.user, found.customer_id):
        return render(request, "account/holder_only.html", status=403)
    try:
        refunds.cancel_refund(refund=found, today=timezone.localdate(), unless_filed=True)
    except Refused:
        messages.warning(request, _("This refund can no longer be cancelled here. Your statement shows how it stands."))
    else:
        messages.success(request, _("The refund is cancelled, and the money is back on your account."))
    return redirect(f"{reverse('payments')}?customer={found.customer_id}")
