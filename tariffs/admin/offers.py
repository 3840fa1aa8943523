from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from foundation.staff.pages import admin_url, may
from foundation.staff.records import OperatedAdmin
from tariffs import queries
from tariffs.admin.definitions import ShowsDefinition
from tariffs.admin.offer_rules import described_rules
from tariffs.models import OfferDraft, OfferVersion


@admin.register(OfferVersion)
class OfferAdmin(ShowsDefinition, OperatedAdmin[OfferVersion]):
    list_display = ["name", "code", "version", "is_latest", "published_at"]
    list_filter = ["code"]
    search_fields = ["code", "name"]
    fieldsets = [("As published", {"fields": ["published_at", "catalogue_version", "toml"], "classes": ["collapse"]})]
    panel = "admin/staff/offer.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[OfferVersion]:
        later = OfferVersion.objects.filter(code=OuterRef("code"), version__gt=OuterRef("version"))
        return super().get_queryset(request).annotate(latest=~Exists(later))

    @admin.display(description="latest", boolean=True)
    def is_latest(self, row: Any) -> bool:
        return bool(row.latest)

    def panel_context(self, request: HttpRequest, record: OfferVersion) -> dict[str, Any]:
        offer = queries.offer_of(record)
        return {"offer": offer, "rules": described_rules(offer)}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return may(request, "add", OfferDraft)

    def tools(self, request: HttpRequest, record: OfferVersion) -> dict[str, str]:
        if not self.has_add_permission(request):
            return {}
        following = "Replace the sample prices" if queries.offer_of(record).sample else "Draft the next version"
        return {
            following: admin_url(OfferDraft, "add", next=record.pk),
            "Copy as a new offer": admin_url(OfferDraft, "add", copy=record.pk),
        }

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return HttpResponseRedirect(admin_url(OfferDraft, "add"))
