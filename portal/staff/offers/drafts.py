"""Draft offers: written in a form or in TOML, tried on a customer, and published."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from billing.contracts.models import Contract
from billing.insight.offering import publishing
from billing.insight.offering.preview import preview_offer
from foundation.errors import Refused
from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, record_url, require
from marketdata.periods import DAY, add_months
from portal.staff.offers.draft_forms import PreviewForm, PublishForm, UnnamedPreviewForm
from tariffs import operations, queries
from tariffs.admin.definitions import DefinitionForm, ShowsDefinition
from tariffs.admin.offer_form import OfferForm
from tariffs.admin.offer_rules import described_rules, differences
from tariffs.catalogue.copying import copy_of
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rules import SpotPrice
from tariffs.catalogue.schema import from_toml, to_toml
from tariffs.models import OfferDraft, OfferVersion


@admin.register(OfferDraft)
class DraftAdmin(ShowsDefinition, OperatedAdmin[OfferDraft]):
    list_display = ["__str__", "name", "saved_by", "saved_at"]
    search_fields = ["code", "name"]
    fieldsets = [("As saved", {"fields": ["saved_by", "saved_at", "toml"], "classes": ["collapse"]})]
    panel = "admin/staff/offer.html"

    def get_urls(self) -> list[URLPattern]:
        views = {"edit": self.edit, "preview": self.preview, "publish": self.publish, "discard": self.discard}
        own = [
            path(f"<int:pk>/{page}/", self.admin_site.admin_view(view), name=f"tariffs_offerdraft_{page}")
            for page, view in views.items()
        ]
        return [*own, *super().get_urls()]

    def _pages(self, request: HttpRequest) -> dict[str, bool]:
        may_publish = may(request, "add", OfferVersion)
        return {
            "edit": may(request, "change", OfferDraft),
            "preview": may(request, "view", OfferDraft) and (may_publish or may(request, "view", Contract)),
            "publish": may(request, "view", OfferDraft) and may_publish,
            "discard": may(request, "delete", OfferDraft),
        }

    def _open(self, request: HttpRequest, page: str, pk: int) -> OfferDraft:
        require(self._pages(request)[page])
        return get_object_or_404(OfferDraft, pk=pk)

    def _page(self, request: HttpRequest, template: str, **page: Any) -> HttpResponse:
        context = self.admin_site.each_context(request) | {"opts": self.opts} | page
        return TemplateResponse(request, f"admin/staff/{template}.html", context)

    def tools(self, request: HttpRequest, record: OfferDraft) -> dict[str, str]:
        pages = self._pages(request)
        return {page.capitalize(): admin_url(OfferDraft, page, record.pk) for page in pages if pages[page]}

    def panel_context(self, request: HttpRequest, record: OfferDraft) -> dict[str, Any]:
        offer = queries.offer_of(record)
        return {"offer": offer, "rules": described_rules(offer), "is_draft": True}

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        require(self.has_add_permission(request))
        new_code = "next" not in request.GET
        source = request.GET.get("copy" if new_code else "next")
        if source is None:
            return self._write(request, None, new_code=True, title="Draft a new offer")
        require(may(request, "view", OfferVersion))
        if not source.isdecimal():
            raise Http404
        row = get_object_or_404(OfferVersion, pk=source)
        offer = copy_of(queries.offer_of(row), new_code=new_code, today=timezone.localdate())
        title = f"Copy {row.code} as a new offer" if new_code else f"Draft the next version of {row.code}"
        return self._write(request, offer, new_code=new_code, title=title)

    def edit(self, request: HttpRequest, pk: int) -> HttpResponse:
        draft = self._open(request, "edit", pk)
        return self._write(
            request, queries.offer_of(draft), new_code=not draft.follows_version, title="Edit", draft=draft
        )

    def _write(
        self, request: HttpRequest, offer: Offer | None, *, new_code: bool, title: str, draft: OfferDraft | None = None
    ) -> HttpResponse:
        form: DefinitionForm | OfferForm
        if "toml" in request.GET:
            form = DefinitionForm(posted(request), initial={"definition": to_toml(offer) if offer else ""})
        else:
            blank = {"code": ""} if new_code and not draft else None
            form = OfferForm(posted(request), offer=offer, catalogue=queries.catalogue(), initial=blank)
            form.fields["code"].disabled = not new_code
        if form.is_valid():
            try:
                typed = form.offer if isinstance(form, OfferForm) else from_toml(form.cleaned_data["definition"], Offer)
                saved = operations.save_draft(
                    typed,
                    new_code=new_code or not offer or typed.code != offer.code,
                    draft_id=draft.pk if draft else None,
                    by=request.user.get_username(),
                    now=timezone.now(),
                )
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                self.log_change(request, saved, "Saved.")
                self.message_user(
                    request, "The draft was saved. Nobody is billed on it until it is published.", "success"
                )
                return HttpResponseRedirect(record_url(saved))
        query = request.GET.copy()
        is_toml = bool(query.pop("toml", None))
        return self._page(
            request, "draft_form", title=title, record=draft, form=form, is_toml=is_toml, query=query.urlencode()
        )

    def preview(self, request: HttpRequest, pk: int) -> HttpResponse:
        draft = self._open(request, "preview", pk)
        offer, month, result = queries.offer_of(draft), timezone.localdate().replace(day=1), None
        year = {"first": add_months(month, -12), "last": month - DAY}
        is_named = may(request, "view", Contract)
        form_class = PreviewForm if is_named else partial(UnnamedPreviewForm, groups=offer.groups)
        form = form_class(posted(request), is_spot=isinstance(offer.energy, SpotPrice), initial=year)
        if form.is_valid():
            try:
                result = preview_offer(offer, **form.cleaned_data)
            except Refused as refusal:
                form.add_error(None, str(refusal))
        page = {"record": draft, "form": form, "preview": result, "is_named": is_named}
        return self._page(request, "draft_preview", title="Preview", **page)

    def publish(self, request: HttpRequest, pk: int) -> HttpResponse:
        draft = self._open(request, "publish", pk)
        form, refused = PublishForm(posted(request)), None
        if form.is_valid():
            try:
                if form.cleaned_data["saved_at"] != draft.saved_at.isoformat():
                    raise Refused("The draft was changed while you were reading. Read it again.")
                by, confirmed = request.user.get_username(), form.cleaned_data["confirmed"]
                published = publishing.publish(draft, confirmed=confirmed, by=by, now=timezone.now())
            except Refused as refusal:
                refused = str(refusal)
            else:
                note = "Published after confirming." if confirmed else "Published."
                self.admin_site.get_model_admin(OfferVersion).log_addition(request, published, note)
                self.message_user(request, "Published.", "success")
                return HttpResponseRedirect(record_url(published))
        offer, catalogue = queries.offer_of(draft), queries.catalogue()
        earlier = catalogue.versions(offer.code)
        return self._page(
            request,
            "draft_publish",
            title=f"Publish {offer.name.en}",
            record=draft,
            form=PublishForm(initial={"saved_at": draft.saved_at.isoformat()}),
            refused=refused,
            offer=offer,
            before=earlier[-1] if earlier else None,
            differences=differences(earlier[-1], offer) if earlier else [],
            reach=publishing.reach_of(offer) if offer.price_list and earlier else None,
            cautions=publishing.cautions(offer, catalogue=catalogue, today=timezone.localdate()),
        )

    def discard(self, request: HttpRequest, pk: int) -> HttpResponse:
        draft = self._open(request, "discard", pk)
        if request.method == "POST":
            operations.discard_draft(draft)
            self.message_user(request, "The draft was discarded.", "success")
            return HttpResponseRedirect(admin_url(OfferDraft, "changelist"))
        words = {"title": "Discard", "explanation": "Published offers are not affected.", "button": "Discard"}
        return self._page(request, "operation", record=draft, form=forms.Form(), **words)
