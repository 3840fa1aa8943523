"""What a document's files are called, and writing one into a folder that another program reads."""

import re
from pathlib import Path
from uuid import uuid4

from django.utils.text import slugify

from billing.invoices.models import Document


def file_stem(document: Document) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", document.number.text)


def pdf_filename(document: Document) -> str:
    """A contract's papers share a series, so their names say which is which."""
    letter = document.content.letter if document.kind == Document.Kind.CONTRACT_PAPER else None
    title = f"-{slugify(letter.title.pl.replace('ł', 'l'))[:60]}" if letter else ""
    return f"{file_stem(document)}{title}.pdf"


def xml_filename(document: Document) -> str:
    return f"{file_stem(document)}.xml"


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
