from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from tariffs import operations, queries
from tariffs.admin.definitions import DefinitionAdmin
from tariffs.admin.offer_rules import rule_tables
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.schema import from_toml
from tariffs.models import OfferVersion


@admin.register(OfferVersion)
class OfferAdmin(DefinitionAdmin[OfferVersion]):
    list_display = ["name", "code", "version", "is_latest", "published_at"]
    list_filter = ["code"]
    search_fields = ["code", "name"]
    fieldsets = [("As published", {"fields": ["published_at", "catalogue_version", "toml"], "classes": ["collapse"]})]
    panel = "admin/staff/offer.html"
    publish_title = "Publish an offer"
    publish_explanation = (
        "Write the offer in TOML, with net prices in złoty. A known code gets its next version, and a new code makes "
        "a new offer. Signed contracts keep the version that they have. To start from an offer, open it first."
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[OfferVersion]:
        later = OfferVersion.objects.filter(code=OuterRef("code"), version__gt=OuterRef("version"))
        return super().get_queryset(request).annotate(latest=~Exists(later))

    @admin.display(description="latest", boolean=True)
    def is_latest(self, row: Any) -> bool:
        return bool(row.latest)

    def panel_context(self, request: HttpRequest, record: OfferVersion) -> dict[str, Any]:
        offer = queries.offer_of(record)
        return {"offer": offer, "rule_tables": rule_tables(offer).items()}

    def publish(self, definition: str, *, by: str) -> OfferVersion:
        return operations.publish_offer(from_toml(definition, Offer), by=by, now=timezone.now())
