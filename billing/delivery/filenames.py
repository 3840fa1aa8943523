"""What a document's files are called."""

import re

from billing.invoices.models import Document


def file_stem(document: Document) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", document.number.text)


def pdf_filename(document: Document) -> str:
    return f"{file_stem(document)}.pdf"


def xml_filename(document: Document) -> str:
    return f"{file_stem(document)}.xml"
