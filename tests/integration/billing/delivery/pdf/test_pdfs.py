from io import BytesIO

import pytest
from django.core.files.storage import FileSystemStorage
from pypdf import PdfReader

from billing.delivery.filenames import pdf_filename
from billing.delivery.pdf import pdfs
from billing.delivery.pdf.invoice import page_of
from billing.delivery.pdf.models import StoredPdf
from billing.delivery.pdf.pdfs import PdfLost, pdf_of
from billing.delivery.pdf.rendering import render_pdf
from tests.handmade import invoice


@pytest.fixture
def document(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return invoice()


def test_a_stored_pdf_outlives_its_template(document, monkeypatch):
    pdf = pdf_of(document)
    monkeypatch.setattr(pdfs, "render_pdf", lambda page, variant: b"a new design")
    assert pdf.startswith(b"%PDF") and pdf_of(document) == pdf
    assert pdf_filename(document) == f"FV-2025-{document.number.sequence:06d}.pdf"


def test_the_loser_of_a_race_serves_the_winners_file(document, monkeypatch, tmp_path):
    def draw_while_another_process_finishes(page, variant):
        monkeypatch.setattr(pdfs, "render_pdf", lambda page, variant: b"winner")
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
    monkeypatch.setattr(pdfs, "render_pdf", lambda page, variant: b"a new design")
    with pytest.raises(PdfLost, match=path.name):
        pdf_of(document)


def test_a_pdf_is_tagged_and_declares_itself_fit_for_the_archive(document):
    reader = PdfReader(BytesIO(pdf_of(document)))
    root = reader.root_object
    assert root["/MarkInfo"]["/Marked"] and root["/StructTreeRoot"]["/K"] and root["/Lang"] == "pl"
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "A")


def test_a_plain_pdf_of_an_earlier_release_is_served_and_restored_as_it_was(document, tmp_path):
    pdfs.keep_pdf(document, plain := render_pdf(page_of(document), variant=None))
    assert pdf_of(document) == plain and b"pdfaid" not in plain
    next(tmp_path.rglob("*.pdf")).unlink()
    assert pdf_of(document) == plain
