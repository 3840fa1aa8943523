"""What needs attention. Each part is there only for those who may open the page behind it."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest
from django.utils import timezone

from billing.backoffice.inbox import queries as inbox
from billing.backoffice.inbox.models import Arrival
from billing.backoffice.readiness import report
from billing.care.adjustments.models import Adjustment
from billing.care.arrears import queries as arrears
from billing.care.arrears.models import Case, CollectionSettings
from billing.care.complaints import queries as complaints
from billing.care.complaints.models import Complaint
from billing.contracts.models import Contract, Customer, Seller
from billing.delivery.ksef.models import Submission
from billing.delivery.ksef.queries import backlog
from billing.delivery.models import Delivery, Mail, PrintFile, Sms, Status
from billing.delivery.queries import failed_mails, open_pause
from billing.lifecycle.amendments.models import ExtensionRequest
from billing.market.charges.models import OperatorCharge
from billing.market.details import is_on as csire_is_on
from billing.market.models import Matter, Message
from billing.payments.models import BankStatement, Payment, Repeat
from billing.payments.refunds import awaiting_file
from billing.payments.repeats import questions
from billing.settlement.models import Checkpoint, Hold, Overrun, Run
from billing.settlement.overruns import recent_overruns
from billing.settlement.queries import GRACE, overdue_contracts, run_totals
from foundation.staff.pages import may
from marketdata.feeds import queries as feeds
from marketdata.feeds.models import Feed
from portal.accounts import changed_addresses
from portal.accounts.models import ChangedAddress
from portal.pages.offers.models import WaitingApplication
from portal.staff.backoffice.readiness import may_see_readiness
from portal.staff.market.queue import queue_counts
from portal.staff.uploads.kinds import kinds_for


def front_page(request: HttpRequest) -> dict[str, Any]:
    page: dict[str, Any] = {
        "seller": Seller.objects.first(),
        "can_search": may(request, "view", Customer),
        "can_upload": bool(kinds_for(request)),
    }
    if may_see_readiness(request):
        page["readiness"] = {"days": report.DAYS, "report": report.at_hand(today=timezone.localdate())}
    if may(request, "view", Hold):
        causes = list(Hold.objects.values_list("cause").annotate(count=Count("pk")).order_by("-count", "cause"))
        overdue = overdue_contracts(today=timezone.localdate())
        page["overdue"] = {"count": overdue.count(), "unheld": overdue.filter(hold=None).count(), "days": GRACE.days}
        page["no_forecast"] = Checkpoint.lacking_forecast().count()
        page["unusual"] = {"count": dict(causes).get("approval", 0)}
        page["holds"] = {"causes": causes, "count": sum(count for _, count in causes)}
    if may(request, "view", Overrun):
        page["overruns"] = recent_overruns(now=timezone.now()).values("contract").distinct().count()
    if may(request, "view", Run):
        page["awaiting"] = Run.objects.filter(status=Run.Status.AWAITING_APPROVAL).order_by("pk")
        run = Run.objects.order_by("pk").last()
        page["latest"] = {"run": run, "totals": run_totals(run) if run else None}
    if may(request, "view", Mail):
        page["outbox"] = {
            "pause": open_pause(),
            "failed": failed_mails().count(),
            "waiting": Mail.objects.filter(status=Status.WAITING).count(),
            "failed_texts": Sms.objects.filter(status=Status.FAILED).count(),
            "failed_pdfs": Delivery.objects.filter(status=Status.FAILED, mail__isnull=False).count(),
            "failed_print_files": PrintFile.objects.filter(status=Status.FAILED).count(),
        }
    if may(request, "view", Contract) and may(request, "view", WaitingApplication):
        page["applications"] = {
            "taken": Contract.objects.filter(state=Contract.State.APPLICATION).count(),
            "waiting": WaitingApplication.objects.count(),
        }
    if may(request, "view", Matter) and may(request, "view", Message) and csire_is_on():
        page["csire"] = queue_counts()
    if may(request, "view", ExtensionRequest):
        page["extensions"] = ExtensionRequest.objects.filter(state=ExtensionRequest.State.WAITING).count()
    if may(request, "view", Case):
        settings = CollectionSettings.load()
        wait = arrears.bank(settings, today=timezone.localdate()).wait
        page["arrears"] = {"count": arrears.queue().count(), "is_on": settings.is_on, "wait": wait}
    if may(request, "view", Complaint):
        due = complaints.queue().filter(deadline_date__lte=timezone.localdate())
        page["complaints"] = {"count": complaints.queue().count(), "due": due.count()}
    if may(request, "view", Adjustment):
        page["adjustments"] = Adjustment.objects.filter(state=Adjustment.State.WAITING).count()
    if may(request, "change", OperatorCharge):
        page["operator_charges"] = OperatorCharge.objects.filter(state=OperatorCharge.State.WAITING).count()
    if may(request, "change", ChangedAddress):
        page["changed_addresses"] = changed_addresses.queue().exclude(changed_by=request.user.pk).count()
    if may(request, "view", Submission):
        page["ksef"] = backlog(today=timezone.localdate())
    if may(request, "view", Payment) and may(request, "view", BankStatement):
        unmatched = Payment.objects.filter(state=Payment.State.UNMATCHED)
        page["payments"] = {"unmatched": unmatched.count(), "refunds": awaiting_file().count()}
        page["payments"]["asked"] = questions().count() if may(request, "view", Repeat) else 0
    if may(request, "view", Arrival):
        page["refused_files"] = inbox.refused().count()
    if may(request, "view", Feed):
        page["troubled_feeds"] = feeds.in_trouble()
    return page
