"""Users, the customers that they may see, and sending activation links."""

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.contracts.admin import CustomerAdmin
from billing.contracts.models import Customer
from portal.accounts import operations
from portal.accounts.models import CustomerLink, User


class LinkInline(admin.TabularInline[CustomerLink, User]):
    model = CustomerLink
    raw_id_fields = ["customer"]
    readonly_fields = ["linked_at"]
    extra = 0


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin):  # type: ignore[type-arg]
    list_display = ["email", "is_active", "is_staff", "last_login"]
    search_fields = ["email"]
    ordering = ["email"]
    readonly_fields = ["last_login", "joined_at"]
    inlines = [LinkInline]
    add_fieldsets = ((None, {"fields": ("email", "usable_password", "password1", "password2")}),)
    fieldsets = [
        (None, {"fields": ["email", "password", "is_active", "last_login", "joined_at"]}),
        ("Staff", {"fields": ["is_staff", "is_superuser", "groups", "user_permissions"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        """Only a superuser manages staff; anyone else could take a colleague's account by setting its password."""
        users = super().get_queryset(request)
        return users if request.user.is_superuser else users.filter(is_staff=False, is_superuser=False)

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        rights = [] if request.user.is_superuser else ["is_staff", "is_superuser", "groups", "user_permissions"]
        return [*self.readonly_fields, *rights]


@admin.register(CustomerLink)
class CustomerLinkAdmin(admin.ModelAdmin[CustomerLink]):
    list_display = ["user", "customer", "linked_at"]
    list_select_related = ["user", "customer"]
    search_fields = ["user__email", "customer__name", "customer__contracts__point__ppe"]
    raw_id_fields = ["user", "customer"]


# Billing knows nothing of the portal, so this admin is extended from here.
admin.site.unregister(Customer)


@admin.register(Customer)
class CustomerWithAccessAdmin(CustomerAdmin):
    actions = ["send_activation_links"]

    @admin.action(description="Send portal activation links", permissions=["change"])
    def send_activation_links(self, request: HttpRequest, customers: QuerySet[Customer]) -> None:
        invited = operations.send_activations(customers=customers, now=timezone.now())
        self.message_user(
            request,
            f"Links queued: {invited.sent}. Already active: {invited.already_active}. "
            f"With no email address: {invited.without_address}.",
        )
