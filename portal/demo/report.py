"""What the demo says once it is filled."""

from pathlib import Path

from django.conf import settings

from billing.delivery.models import Mail, PrintFile, Status
from billing.invoices.models import Document
from billing.settlement.models import Hold
from portal.demo import controllers
from portal.demo.customers import SAMPLES, WITH_BATTERY
from portal.demo.files import LATE_READINGS
from portal.demo.inputs import Inputs
from portal.demo.operations import STAFF_EMAIL


def report(*, inputs: Inputs, password: str) -> str:
    stored = Path(settings.MEDIA_ROOT)
    print_file = PrintFile.objects.filter(status=Status.DONE).order_by("pk").last()
    sent = Mail.objects.filter(status=Status.DONE).count()
    holds = Hold.objects.select_related("contract__customer").order_by("pk")
    places = {
        "PDFs": stored / "documents",
        "Mails": settings.BILANS_HOME / "mail",
        "Print file": stored / print_file.name if print_file else "none could be made; the admin says why",
        "Late readings": f"{settings.BILANS_HOME / LATE_READINGS} (import these to fill the hole)",
        "Portal": f"{settings.PORTAL_URL}/",
        "Customer": f"{SAMPLES[0].email}, password {password}",
        "With a battery": f"{WITH_BATTERY.email}, password {password}",
        "Controller log": f"{settings.BILANS_HOME / controllers.LOG} (while the demo serves)",
        "Pay now": "leads to a stand-in for PayU while the demo serves; no money moves" if settings.PAYU_URL else "off",
        "Admin": f"{settings.PORTAL_URL}/admin/",
        "Staff": f"{STAFF_EMAIL}, password {password}",
    }
    lines = [
        f"A made-up seller has billed {len(inputs.customers)} sample customers from {inputs.window}: "
        f"{Document.objects.exclude(run_id=None).count()} invoices, and {sent} mails.",
        inputs.description,
        "The batteries are simulated, and their owners' readings include them. Recent days' data is generated.",
        *(f"Held: {hold.contract.customer.name}, from {hold.from_date}: {hold.reason}" for hold in holds),
        "",
        *(f"  {label:<16}{place}" for label, place in places.items()),
    ]
    return "\n" + "\n".join(lines) + "\n\n"
