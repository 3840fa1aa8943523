"""The preview of estimates or of an acceptance, and its confirmation."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone

from billing.settlement.gaps import operations
from billing.settlement.gaps.estimating import Scope, fingerprint, propose
from foundation.errors import Refused
from foundation.staff.pages import require
from portal.staff.gaps.page import may_decide, render


def estimate_page(request: HttpRequest, scope: Scope, *, back: str, **context: Any) -> HttpResponse:
    require(may_decide(request))
    now, refusal = timezone.now(), ""
    if previewed := request.POST.get("previewed"):
        try:
            proposals = operations.estimate(scope, previewed=previewed, by=request.user.get_username(), now=now)
        except Refused as error:
            refusal = str(error)
        else:
            left = sum(bool(one.refusal) for one in proposals)
            done = f"Estimates stored: {len(proposals) - left}. The next run bills them."
            messages.success(request, done + f" Left for want of comparable days: {left}." * bool(left))
            return HttpResponseRedirect(back)
    proposals = propose(scope, today=timezone.localdate(now))
    possible = [one for one in proposals if not one.refusal]
    return render(
        request,
        "estimate",
        title="Estimate readings",
        possible=possible,
        refused=[one for one in proposals if one.refusal],
        previewed=fingerprint(proposals),
        refusal=refusal,
        back=back,
        **context,
    )


def accept_page(request: HttpRequest, scope: Scope, *, back: str, **context: Any) -> HttpResponse:
    require(may_decide(request))
    now, refusal = timezone.now(), ""
    if previewed := request.POST.get("previewed"):
        try:
            operations.accept(scope, previewed=previewed, by=request.user.get_username(), now=now)
        except Refused as error:
            refusal = str(error)
        else:
            messages.success(request, "Accepted. The next run bills these readings as they are.")
            return HttpResponseRedirect(back)
    gaps = [gap for _, gap in operations.doubts(scope, now=now)]
    page = {"gaps": gaps, "previewed": repr(gaps), "refusal": refusal, "back": back}
    return render(request, "accept", title="Accept doubtful readings", **page, **context)
