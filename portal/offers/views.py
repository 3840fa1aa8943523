from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from portal.offers.forms import EligibilityForm
from portal.offers.queries import offers_on_sale
from portal.offers.results import results_for
from tariffs.queries import catalogue


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def eligibility(request: HttpRequest) -> HttpResponse:
    """Answers are posted, though nothing changes, so that they stay out of logs and the browser's history."""
    today, published = timezone.localdate(), catalogue()
    offers = offers_on_sale(published, today=today)
    form = EligibilityForm(request.POST if request.method == "POST" else None, offers=offers)
    if not (offers and form.is_valid()):
        return render(request, "portal/offers/form.html", {"form": form, "sections": form.sections()})
    results = results_for(form.applicant(today=today), offers=offers, rates=published.rates, today=today)
    context = {
        "results": results,
        "open_fields": [field for field in form if field.name in results.missing],
        "sections": form.sections(without=results.missing),
    }
    return render(request, "portal/offers/results.html", context)
