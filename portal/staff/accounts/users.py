"""Users, the customers that they may see, and sending activation links."""

from importlib import import_module
from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import Truncator

from billing.contracts.models import Customer
from foundation.errors import Refused
from foundation.staff.pages import ReadOnlyAdmin, may
from portal.accounts import changed_addresses, operations, posted_codes, roles
from portal.accounts.models import AuditEvent, ChangedAddress, CustomerLink, PostedCode, User
from portal.staff.columns import link_column
from portal.staff.contracts import CustomerAdmin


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

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        """Whoever may only read a user gets neither the password's details nor the button that sets it."""
        if obj is None or self.has_change_permission(request, obj):
            return super().get_fieldsets(request, obj)
        return [(None, {"fields": ["email", "is_active", "last_login", "joined_at"]})]

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        rights = [] if request.user.is_superuser else ["is_staff", "is_superuser", "groups", "user_permissions"]
        return [*self.readonly_fields, *rights]


@admin.register(CustomerLink)
class CustomerLinkAdmin(admin.ModelAdmin[CustomerLink]):
    list_display = ["user", "customer", "is_holder", "linked_at"]
    list_select_related = ["user", "customer"]
    search_fields = ["user__email", "customer__name", "customer__contracts__point__ppe"]
    raw_id_fields = ["user", "customer"]


# Billing knows nothing of the portal, so this admin is extended from here.
admin.site.unregister(Customer)


@admin.register(Customer)
class CustomerWithAccessAdmin(CustomerAdmin):
    actions = ["send_activation_links", "post_activation_codes"]

    @admin.action(description="Send portal activation links", permissions=["change"])
    def send_activation_links(self, request: HttpRequest, customers: QuerySet[Customer]) -> None:
        invited = operations.send_activations(customers=customers, now=timezone.now())
        self.message_user(
            request,
            f"Links queued: {invited.sent}. Already active: {invited.already_active}. "
            f"With no email address: {invited.without_address}.",
        )
        if invited.unconfirmed:
            waiting = f"With a changed address, which a second person must confirm first: {invited.unconfirmed}."
            self.message_user(request, waiting, "warning")

    def has_post_code_permission(self, request: HttpRequest) -> bool:
        return may(request, "add", PostedCode)

    @admin.action(description="Post portal activation codes", permissions=["post_code"])
    def post_activation_codes(self, request: HttpRequest, customers: QuerySet[Customer]) -> None:
        by, now = request.user.get_username(), timezone.now()
        ordered = sum(posted_codes.order(customer=customer, by=by, now=now) for customer in customers)
        self.message_user(request, f"Letters ordered: {ordered}. They leave with the next `bilans print_codes`.")
        if held := changed_addresses.barred(ChangedAddress.Kind.POST).filter(customer__in=customers).count():
            self.message_user(request, f"Held until a second person confirms the changed address: {held}.", "warning")

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Nobody may delete an address to confirm alone, but it goes with its customer."""
        deleted, counts, forbidden, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, forbidden - {ChangedAddress._meta.verbose_name}, protected


@admin.register(ChangedAddress)
class ChangedAddressAdmin(ReadOnlyAdmin[ChangedAddress]):
    list_display = fields = ("customer_link", "kind", "new_address", "author", "changed_at")
    list_display_links = None
    list_filter = ["kind"]
    list_select_related = ["customer", "changed_by"]
    search_fields = ["customer__name"]
    ordering = ["-kind", "pk"]
    actions = ["confirm"]

    customer_link = link_column("customer", "customer")

    def new_address(self, change: ChangedAddress) -> str:
        return str(getattr(change.customer, change.kind))

    @admin.display(description="changed by")
    def author(self, change: ChangedAddress) -> str:
        return str(change.changed_by or "A former user")

    def has_confirm_permission(self, request: HttpRequest) -> bool:
        return may(request, "change", ChangedAddress)

    @admin.action(description="Confirm: I have checked that these are the customers' own", permissions=["confirm"])
    def confirm(self, request: HttpRequest, changes: QuerySet[ChangedAddress]) -> None:
        confirmed = 0
        for change in changes:
            try:
                changed_addresses.confirm(change=change, by=request.user, now=timezone.now())
                confirmed += 1
            except Refused as refusal:
                self.message_user(request, f"{change}: {refusal}", "error")
        if confirmed:
            self.message_user(request, f"Confirmed: {confirmed}. Activation links and codes may now go there.")


@admin.register(PostedCode)
class PostedCodeAdmin(ReadOnlyAdmin[PostedCode]):
    list_display = fields = ("customer", "ordered_by", "ordered_at", "printed_at", "expires_at", "used_at")
    list_filter = [("printed_at", admin.EmptyFieldListFilter)]
    list_select_related = ["customer"]
    ordering = ["-pk"]

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        return not lookup.startswith("digest") and super().lookup_allowed(lookup, value, request)


@admin.register(AuditEvent)
class AuditEventAdmin(ReadOnlyAdmin[AuditEvent]):
    list_display = ("occurred_at", "who", "kind", "customer_number", "subject", "summary", "ip_address")
    fields = ("occurred_at", "who", "kind", "customer_number", "subject", "detail", "ip_address")
    list_filter = ["kind", "occurred_at"]
    list_select_related = ["user"]
    search_fields = ["staff_email", "user__email", "subject", "detail"]
    search_help_text = "An email address, a page's path or a customer number."
    show_full_result_count = False
    ordering = ["-pk"]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[AuditEvent], search_term: str
    ) -> tuple[QuerySet[AuditEvent], bool]:
        if (number := search_term.strip()).isdecimal() and len(number) < 19:
            return queryset.filter(customer=int(number)), False
        return super().get_search_results(request, queryset, search_term)

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEvent]:
        return super().get_queryset(request).select_related("user")

    @admin.display
    def who(self, event: AuditEvent) -> str:
        if event.user_id is None:
            return "A visitor" if event.ip_address else "A command"
        return event.staff_email or (event.user.email if event.user else f"Former user {event.user_id}")

    @admin.display(description="customer")
    def customer_number(self, event: AuditEvent) -> str:
        return Customer(pk=event.customer_id).number if event.customer_id else ""

    @admin.display(description="detail")
    def summary(self, event: AuditEvent) -> str:
        return Truncator(event.detail).chars(80)


# Either screen would let one user sign in as another. They load after this file, unless they are asked for.
for module, model in (("allauth.account.admin", EmailAddress), ("allauth.mfa.admin", Authenticator)):
    import_module(module)
    admin.site.unregister(model)
admin.site.unregister(Group)


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin):
    """Whoever edits a group can give it every right, so only a superuser may. The roles are `setup`'s to edit."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser

    def has_change_permission(self, request: HttpRequest, obj: Group | None = None) -> bool:
        return request.user.is_superuser and not (obj and obj.name in roles.ROLES)

    has_delete_permission = has_change_permission
