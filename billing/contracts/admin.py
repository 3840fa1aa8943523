from django.contrib import admin
from simple_history.admin import SimpleHistoryAdmin

from billing.contracts.models import Customer


@admin.register(Customer)
class CustomerAdmin(SimpleHistoryAdmin):  # type: ignore[misc]
    list_display = ["name", "number", "email"]
    search_fields = ["name", "email"]
