import pytest
from django.core.files.storage import FileSystemStorage

from billing.delivery.filenames import pdf_filename
from billing.delivery.pdf import pdfs
from billing.delivery.pdf.models import StoredPdf
from billing.delivery.pdf.pdfs import PdfLost, pdf_of
from tests.handmade import invoice


@pytest.fixture
def document(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return invoice()


def test_a_stored_pdf_outlives_its_template(document, monkeypatch):
    pdf = pdf_of(document)
    monkeypatch.setattr(pdfs, "render_pdf", lambda page: b"a new design")
    assert pdf.startswith(b"%PDF") and pdf_of(document) == pdf
    assert pdf_filename(document) == f"FV-2025-{document.number.sequence:06d}.pdf"


def test_the_loser_of_a_race_serves_the_winners_file(document, monkeypatch, tmp_path):
    def draw_while_another_process_finishes(page):
        monkeypatch.setattr(pdfs, "render_pdf", lambda page: b"winner")
        pdf_of(document)
        return b"loser"

    monkeypatch.setattr(pdfs, "render_pdf", draw_while_another_process_finishes)
    assert pdf_of(document) == b"winner"
    assert [path.read_bytes() for path in tmp_path.rglob("*.pdf")] == [b"winner"]


def test_half_a_write_is_never_served(document, monkeypatch, tmp_path):
    save = FileSystemStorage._save

    def run_out_of_space(storage, name, content):
        content.truncate(100)
        save(storage, name, content)
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(FileSystemStorage, "_save", run_out_of_space)
        pdf_of(document)
    assert not StoredPdf.objects.exists() and not list(tmp_path.rglob("*.pdf"))
    assert pdf_of(document).rstrip().endswith(b"%%EOF")


def test_a_damaged_file_is_replaced_only_by_the_same_bytes(document, monkeypatch, tmp_path):
    pdf = pdf_of(document)
    [path] = tmp_path.rglob("*.pdf")
    path.write_bytes(pdf[:100])
    assert pdf_of(document) == path.read_bytes() == pdf
    path.unlink()
    monkeypatch.setattr(pdfs, "render_pdf", lambda page: b"a new design")
    with pytest.raises(PdfLost, match=path.name):
        pdf_of(document)
