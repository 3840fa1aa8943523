"""What a seller does after an upgrade, in one process of the installation."""

import io
import json
from datetime import date

from django.core.management import call_command

from billing.books.audit import audit
from billing.contracts.models import Contract
from billing.invoices.models import Settlement
from billing.settlement.models import Checkpoint
from billing.settlement.planning import plan_batch, survey
from tests.factories import bill
from tests.payments import noon

THROUGH, NOW = date(2026, 11, 30), noon(date(2026, 12, 21))


def printed(*command):
    call_command(*command, stdout=(output := io.StringIO()))
    return output.getvalue()


def walk_through():
    seen = {"setup": printed("setup"), "audit": audit()}
    ids = list(Contract.objects.values_list("pk", flat=True))
    seen["reopened"] = [plan.changes for plan in survey(ids, through=THROUGH).plans if plan.changes]
    seen["issued"] = len(bill(THROUGH, now=NOW))
    seen["export"] = json.loads(printed("export_invoices", "--json"))

    # As if every rate were new, so that today's engine prices each released bill again.
    Checkpoint.objects.update(catalogue_version=0)
    plans = plan_batch(ids, through=THROUGH).plans
    seen["not_recomputed"] = Settlement.objects.count() - sum(len(plan.reopened) for plan in plans if plan.agrees)
    seen["differing"] = [plan.contract.pk for plan in plans if plan.drafts or plan.restated]

    seen["offered"] = json.loads(printed("readiness", "--json", "--today", str(NOW.date())))["findings"][0]
    printed("accept_correction", "household-subscription")
    seen["corrections"] = [(one.kind, one.gross) for one in bill(THROUGH, now=NOW)]
    print(json.dumps(seen, default=str))
