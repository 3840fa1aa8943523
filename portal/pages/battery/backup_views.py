from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import get_language, gettext
from django.views.decorators.http import require_http_methods

from billing.battery.backup_rules import BackupRefused, PriceNotAccepted
from billing.battery.backups import cancel_backup, end_backup, request_backup
from billing.presentation import formats
from portal.pages.battery.access import battery_page
from portal.pages.battery.forms import NowForm, WindowForm
from portal.pages.battery.queries import Service


@require_http_methods(["GET", "HEAD", "POST"])
@battery_page
def backups(request: HttpRequest, service: Service) -> HttpResponse:
    """A free backup is booked at once. A paid one comes back as a page that asks to accept its price."""
    when, language = request.POST.get("when"), get_language()
    now_form = NowForm(request.POST if when == "now" else None, longest_hours=service.rule.longest_backup_hours)
    window_form = WindowForm(request.POST if when == "window" else None)
    form = now_form if when == "now" else window_form
    if form.is_valid():
        asked = form.asked()
        try:
            booked = request_backup(
                contract_id=service.contract.pk,
                by="customer",
                now=service.now,
                language=language,
                **asked,
            )
        except PriceNotAccepted as refusal:
            offer = {"service": service, "form": form, "when": when, "asked": asked, "quote": refusal.quote}
            return render(request, "portal/battery/price.html", offer)
        except BackupRefused as refusal:
            form.add_error(None, refusal.text.in_language(language))
        else:
            window = formats.window(booked.start_at, booked.end_at, language=language)
            messages.success(request, gettext("Your backup is booked: %(window)s.") % {"window": window})
            return redirect("battery_backups", service.contract.pk)
    free, left = (service.quote.free, service.quote.free_left) if service.quote else (0, 0)
    pips = [position < left for position in range(free)]
    context = {"service": service, "now_form": now_form, "window_form": window_form, "form": form, "pips": pips}
    return render(request, "portal/battery/backups.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@battery_page
def backup(request: HttpRequest, service: Service, backup_id: int) -> HttpResponse:
    listed = next((one for one in service.backups if one.backup.pk == backup_id), None)
    if listed is None:
        raise Http404
    # The button names the step, so a backup that starts while the page is open is not ended by "cancel".
    steps = {
        "cancel": (cancel_backup, gettext("The backup is cancelled, and does not count.")),
        "end": (end_backup, gettext("The backup has ended.")),
    }
    problem = None
    if (step := request.POST.get("step")) in steps:
        operation, done = steps[str(step)]
        try:
            operation(contract_id=service.contract.pk, backup_id=backup_id, now=service.now, language=get_language())
        except BackupRefused as refusal:
            problem = refusal.text
        else:
            messages.success(request, done)
            return redirect("battery_backups", service.contract.pk)
    return render(request, "portal/battery/backup.html", {"service": service, "listed": listed, "problem": problem})
