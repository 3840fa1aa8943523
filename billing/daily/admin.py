from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from billing.daily.models import DailyTask
from foundation.staff.history import HistoryAdmin
from foundation.staff.pages import record_url, require


@admin.register(DailyTask)
class DailyTaskAdmin(HistoryAdmin[DailyTask]):
    readonly_fields = ["last_run_at", "last_report"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: DailyTask | None = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """A list of one is skipped."""
        require(self.has_view_permission(request))
        return HttpResponseRedirect(record_url(DailyTask.load()))
