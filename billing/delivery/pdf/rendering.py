"""Any template that extends documents/letterhead.html, as a Polish PDF."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import count
from mimetypes import guess_type
from pathlib import Path
from threading import Lock
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation
from msgspec.structs import replace

from billing.delivery.pdf.envelope import window_address
from billing.invoices.content import BuyerDetails, SellerDetails

TAGGED_FOR_ARCHIVE = "pdf/a-3a"

# Pango's font map, which the cached font configuration holds, must not be used by two threads at once.
_drawing = Lock()
_drawn = count(1)
_FULL_COLLECTION_EVERY = 100
"""With the collector mostly off, the documents themselves would otherwise pile up."""


@dataclass(frozen=True, kw_only=True)
class Page:
    """What the letterhead needs, and the template's own context."""

    template: str
    title: str
    number: str = ""
    issue_date: date
    seller: SellerDetails
    buyer: BuyerDetails
    context: Mapping[str, object] = field(default_factory=dict)
    mailing_address: str = ""


def render_html(page: Page) -> str:
    window = window_address(replace(page.buyer, address=page.mailing_address or page.buyer.address))
    letterhead = {"page": page, "seller": page.seller, "buyer": page.buyer, "window": window}
    with translation.override("pl"):
        return render_to_string(page.template, {**letterhead, **page.context})


def render_pdf(page: Page, *, variant: str | None = TAGGED_FOR_ARCHIVE) -> bytes:
    # Imported late: it takes most of a second and needs Pango, and most processes never draw.
    from weasyprint import HTML
    from weasyprint.urls import FatalURLFetchingError

    markup = render_html(page)
    with _drawing, _one_collection():
        stylesheet, fonts, fetcher = _toolkit()
        source = {"string": markup, "base_url": f"{_assets().as_uri()}/", "url_fetcher": fetcher}
        try:
            return bytes(HTML(**source).write_pdf(stylesheets=[stylesheet], font_config=fonts, pdf_variant=variant))
        except FatalURLFetchingError as error:
            # Not an Exception, so it would get past every caller's handler.
            raise ValueError(f"{error}: {error.__cause__}") from error


@contextmanager
def _one_collection() -> Iterator[None]:
    """A layout's objects all live until it ends, so collecting garbage before that only walks them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        gc.collect(0 if next(_drawn) % _FULL_COLLECTION_EVERY else 2)


def _assets() -> Path:
    return (Path(settings.ASSETS_DIR) / "static" / "documents").resolve()


def own_asset(url: str) -> Path:
    """The file that a URL names, if it is one of the documents' static files."""
    parts = urlsplit(url)
    path = Path(url2pathname(parts.path)).resolve()
    if parts.scheme != "file" or parts.netloc or not path.is_relative_to(_assets()):
        raise ValueError(f"a document may load only files under static/documents, not {url}")
    return path


@cache
def _toolkit() -> tuple[Any, Any, Any]:
    """The parsed stylesheet, the font configuration and the fetcher, made once a process."""
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: object = None) -> Any:
            path = own_asset(url)
            kind = guess_type(path)[0] or "application/octet-stream"
            return URLFetcherResponse(url, path.read_bytes(), {"Content-Type": kind})

    fonts, fetcher = FontConfiguration(), OwnAssets(fail_on_errors=True)
    return CSS(filename=_assets() / "document.css", font_config=fonts, url_fetcher=fetcher), fonts, fetcher
