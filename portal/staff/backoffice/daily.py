from django.contrib import admin

from billing.backoffice.daily.models import DailyTask
from foundation.staff.history import SingleRowAdmin


@admin.register(DailyTask)
class DailyTaskAdmin(SingleRowAdmin[DailyTask]):
    readonly_fields = ["last_run_at", "last_report"]
