"""Every address of the admin, from the URL map, as an auditor."""

from django.apps import apps
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.care.adjustments.operations import request_adjustment
from billing.care.complaints.operations import lodge_complaint
from tests import takeovers
from tests.factories import NOW, add_readings, bill, household, ppe
from tests.integration.portal.pages.routes import offered_by, routes
from tests.payments import pay

OWN_TRACES = ("accounts_auditevent", "django_session", "bilans_cache")
NOT_THE_BOOK = ("admin:logout", "admin:password_change")
SUPERUSERS_ONLY = {"auth.Group"}


def paths():
    models = {f"admin:{model._meta.app_label}_{model._meta.model_name}_": model for model in apps.get_models()}
    for route in routes():
        if route.name.startswith("admin:") and route.name not in NOT_THE_BOOK:
            model = next((model for prefix, model in models.items() if route.name.startswith(prefix)), None)
            pk = model and model._default_manager.order_by("pk").values_list("pk", flat=True).last()
            yield route.template % dict.fromkeys(route.parameters, pk or 1)


def test_an_auditor_reads_everything_and_changes_nothing(staff, admin_client):
    takeovers.load(invoices=[takeovers.invoice()])
    add_readings(ppe(1), household())
    contract = bill(deliver=True)[0].contract
    pay(contract.customer, 900_000, day=NOW.date())
    lodge_complaint(contract=contract, text="Za dużo", channel="phone", by="anna", now=NOW)
    request_adjustment(contract=contract, kind="goodwill", amount=-50000, reason="Tak", key="k", by="anna", now=NOW)
    auditor, all_paths = staff("Auditor"), list(paths())
    # What a superuser's pages offer is what an auditor might try to send.
    forms = [one for path in all_paths for one in offered_by(admin_client.get(path), path) if one[0] == "post"]
    forms = [form for form in forms if "logout" not in form[1]]
    assert len(all_paths) > 300

    with CaptureQueriesContext(connection) as queries:
        for model, page in admin.site._registry.items():
            listing = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
            expected = 403 if model._meta.label in SUPERUSERS_ONLY else 200
            assert auditor.get(listing, follow=True).status_code == expected, listing
            chosen = list(model._default_manager.values_list("pk", flat=True)[:3])
            for action in page.actions or ():
                auditor.post(listing, {"action": getattr(action, "__name__", action), "_selected_action": chosen})
        writes = [query["sql"] for query in queries]
    for path, data in [
        *((path, None) for path in all_paths),
        *((path, {}) for path in all_paths),
        *(f[1:] for f in forms),
    ]:
        with CaptureQueriesContext(connection) as queries:
            auditor.get(path) if data is None else auditor.post(path, data)
        writes += [query["sql"] for query in queries]
    writes = [sql for sql in writes if sql.startswith(("INSERT", "UPDATE", "DELETE"))]
    assert any("accounts_auditevent" in sql for sql in writes)
    assert [sql[:120] for sql in writes if not any(table in sql[:60] for table in OWN_TRACES)] == []
