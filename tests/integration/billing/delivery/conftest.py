from datetime import UTC, datetime
from io import BytesIO

import pytest
from pypdf import PdfWriter

from billing.contracts.models import Seller
from billing.delivery.pdf import pdfs
from tests.handmade import ACCOUNT, SELLER


class Clock:
    now = datetime(2025, 10, 26, 0, 59, 50, tzinfo=UTC)  # Ten seconds before the clocks go back.

    def __call__(self):
        return self.now


@pytest.fixture
def clock(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    Seller.objects.update_or_create(
        pk=1, defaults={"name": 'Prąd, "Żar" S.A.', "email": SELLER.email, "bank_account": ACCOUNT}
    )
    return Clock()


@pytest.fixture
def server(smtp, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = smtp.host, smtp.port
    return smtp


@pytest.fixture
def broken_pdfs(monkeypatch):
    """Draws one blank page at once, or fails for the numbers in this set."""
    numbers = set()

    def draw(page, variant):
        if page.number in numbers:
            raise OSError("No space left on device")
        writer, output = PdfWriter(), BytesIO()
        writer.add_blank_page(595, 842)
        writer.write(output)
        return output.getvalue()

    monkeypatch.setattr(pdfs, "render_pdf", draw)
    return numbers
