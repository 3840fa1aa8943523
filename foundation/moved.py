"""Where the modules and names of earlier releases are now. Bilans itself uses only the new ones."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MODULES = {
    "marketdata.readers.column_keys": "foundation.tables.column_keys",
    "marketdata.readers.dates": "foundation.tables.dates",
    "marketdata.readers.encoding": "foundation.tables.grid",
    "marketdata.readers.exact_json": "foundation.tables.exact_json",
    "marketdata.readers.grid": "foundation.tables.grid",
    "marketdata.readers.header": "foundation.tables.header",
    "marketdata.readers.numbers": "foundation.tables.numbers",
    "marketdata.readers.sample": "foundation.tables.sample",
    "marketdata.readers.source": "foundation.tables.source",
    "marketdata.readers.table": "foundation.tables.table",
    "marketdata.readers.workbook": "foundation.tables.workbook",
    "foundation.spreadsheets": "foundation.tables.spreadsheets",
    "tariffs.eligibility.wording": "tariffs.eligibility.sentences",
    "marketdata.management.importing": "foundation.import_command",
    "billing.calls": "billing.contracts.calls",
    "billing.documents": "billing.delivery.pdf",
    "billing.documents.letter": "billing.delivery.pdf.invoice",
    "billing.documents.verification": "billing.delivery.pdf.invoice",
    "billing.battery.reserve": "billing.battery.plans",
    "billing.documents.titles": "billing.invoices.kinds",
    "billing.letters.wording": "billing.presentation.wording",
    "portal.service.wording": "portal.service.changes.prices",
    "billing.ksef": "billing.delivery.ksef",
    "billing.ksef.operations": "billing.delivery.ksef_operations",
    "billing.ksef.tasks": "billing.delivery.tasks",
    "billing.gaps": "billing.settlement.gaps",
    "billing.audit": "billing.books.audit",
    "billing.amendments": "billing.lifecycle.amendments",
    "billing.notices": "billing.lifecycle.notices",
    "billing.adjustments": "billing.care.adjustments",
    "billing.adjustments.compensation": "billing.care.complaints.compensation",
    "billing.arrears": "billing.care.arrears",
    "billing.complaints": "billing.care.complaints",
    "billing.offering": "billing.insight.offering",
    "billing.offering.batches": "billing.contracts.queries",
    "billing.outlook": "billing.insight.outlook",
    "billing.quoting": "billing.insight.quoting",
    "billing.daily": "billing.backoffice.daily",
    "billing.daily.operations": "billing.backoffice.operations",
    "billing.inbox": "billing.backoffice.inbox",
    "billing.readiness": "billing.backoffice.readiness",
    "billing.setup": "billing.backoffice.setup",
    "billing.takeover": "billing.backoffice.takeover",
    "billing.file_options": "billing.management.file_options",
    "portal.onboarding": "portal.accounts.onboarding",
    "portal.battery": "portal.pages.battery",
    "portal.energy": "portal.pages.energy",
    "portal.explain": "portal.pages.explain",
    "portal.offers": "portal.pages.offers",
    "portal.offers.queries": "billing.insight.offering.on_sale",
    "portal.outlook": "portal.pages.outlook",
    "portal.payments": "portal.pages.payments",
    "portal.privacy": "portal.service.privacy",
    "portal.api_tokens": "portal.api.api_tokens",
    "portal.desk": "portal.staff.desk",
    "portal.running": "portal.site.running",
    "billing.admin_columns": "portal.staff.columns",
    "billing.contracts.admin": "portal.staff.contracts",
    "billing.invoices.admin": "portal.staff.invoices.documents",
    "billing.ledger.admin": "portal.staff.ledger",
    "billing.delivery.admin": "portal.staff.delivery.outbox",
    "billing.ksef.admin": "portal.staff.delivery.ksef",
    "billing.payments.admin": "portal.staff.payments.payments",
    "billing.payments.forms": "portal.staff.payments.forms",
    "billing.settlement.admin": "portal.staff.settlement",
    "billing.books.admin": "portal.staff.books",
    "billing.adjustments.admin": "portal.staff.care.adjustments",
    "billing.adjustments.forms": "portal.staff.care.adjustment_forms",
    "billing.arrears.admin": "portal.staff.care.arrears",
    "billing.arrears.stepped_admin": "portal.staff.care.arrears",
    "billing.complaints.admin": "portal.staff.care.complaints",
    "billing.daily.admin": "portal.staff.backoffice.daily",
    "billing.inbox.admin": "portal.staff.backoffice.inbox",
    "portal.accounts.admin": "portal.staff.accounts.users",
    "portal.accounts.admin_trail": "portal.staff.accounts.trail",
    "portal.privacy.admin": "portal.staff.accounts.anonymisations",
    "portal.offers.admin": "portal.staff.lifecycle.applications",
    "portal.service.admin": "portal.staff.care.complaints",
    "portal.desk.admin": "portal.staff.desk.pages",
    "billing.contracts.admin.parties": "portal.staff.contracts.customers",
    "portal.staff.changes": "portal.staff.lifecycle.amendments",
    "portal.staff.changes.contracts": "portal.staff.lifecycle.amendments.changes",
    "portal.staff.changes.contract_forms": "portal.staff.lifecycle.amendments.change_forms",
    "portal.staff.changes.page": "portal.staff.lifecycle.amendments.trial",
    "portal.staff.gaps": "portal.staff.settlement.gaps",
    "portal.staff.gaps.book": "portal.staff.settlement.gaps.holds",
    "portal.staff.gaps.page": "portal.staff.settlement.gaps.deciding",
    "portal.staff.extensions": "portal.staff.contracts.base",
    "portal.staff.queries": "portal.staff.contracts.balances",
    "portal.staff.readiness": "portal.staff.backoffice.readiness",
    "portal.staff.lifecycle.forms": "portal.staff.lifecycle.step_forms",
    "portal.staff.lifecycle.screen": "portal.staff.lifecycle.panel",
    "portal.staff.lifecycle.views": "portal.staff.lifecycle.steps",
    "portal.staff.admin.backups": "portal.staff.battery.backups",
    "portal.staff.admin.batteries": "portal.staff.battery.batteries",
    "portal.staff.admin.grid": "portal.staff.battery.grid",
    "portal.staff.admin.book": "portal.staff.contracts.contracts",
    "portal.staff.admin.changes": "portal.staff.lifecycle.amendments",
    "portal.staff.admin.gaps": "portal.staff.settlement.gaps",
    "portal.staff.admin.documents": "portal.staff.invoices.documents",
    "portal.staff.admin.drafts": "portal.staff.insight.drafts",
    "portal.staff.admin.draft_forms": "portal.staff.insight.draft_forms",
    "portal.staff.admin.next_run": "portal.staff.settlement.next_run",
    "portal.staff.admin.takeovers": "portal.staff.backoffice.takeovers",
}
"""A package's row covers the modules in it that have no row of their own."""

NAMES: dict[str, dict[str, str]] = {
    "billing.letters.prices": {"Taxed": "billing.letters.prices:NetAndGross"},
    "billing.presentation.wording": {"paragraph": "billing.invoices.content:paragraph"},
    "foundation.staff.pages": {
        name: f"foundation.staff.records:{name}" for name in ("RecordAdmin", "ReadOnlyAdmin", "OperatedAdmin")
    },
    "portal.pages.queries": {
        **{name: f"billing.insight.balance:{name}" for name in ("balances", "balance_of")},
        **{name: f"billing.insight.overview:{name}" for name in ("Overview", "overviews", "brought_up_to_date")},
    },
    "marketdata.periods": {"Clock": "foundation.clock:Clock"},
    "billing.delivery.queries": {"Summary": "billing.delivery.queries:DeliverySummary"},
    "billing.insight.outlook.queries": {"Case": "billing.insight.outlook.queries:OutlookCase"},
    "billing.lifecycle.notices.operations": {"Outcome": "billing.lifecycle.notices.operations:NoticesSent"},
    "billing.backoffice.inbox.operations": {"Round": "billing.backoffice.inbox.operations:FolderRound"},
    "billing.delivery.tasks": {"wake_if_due": "billing.delivery.tasks:wake_ksef"},
    "billing.settlement.tasks": {"sweep": "billing.backoffice.tasks:sweep"},
    "billing.settlement.work": {"drain_all": "billing.backoffice.background:drain_all"},
    "billing.backoffice.daily.tasks": {"daily": "billing.backoffice.tasks:daily"},
}
"""By the module as it is called now: the names that left it, each with its new `module:name`."""


def _new_path(path: str) -> str | None:
    old = max((one for one in MODULES if f"{path}.".startswith(f"{one}.")), key=len, default=None)
    return old and MODULES[old] + path.removeprefix(old)


class _Forwarding(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(_new_path(module.__name__)))


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def old_name(name: str) -> Any:
            if name not in NAMES[self.name]:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            return resolve_name(NAMES[self.name][name])

        super().exec_module(module)
        vars(module)["__getattr__"] = old_name


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if new := _new_path(name):
            return find_spec(new) and ModuleSpec(name, _Forwarding())
        if name in NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _WithOldNames(name, str(spec.origin))
            return spec
        return None


sys.meta_path.insert(0, _Finder())
