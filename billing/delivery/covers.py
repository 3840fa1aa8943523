"""Documents with their cover sheets. A cover sheet is no document: it is drawn as it leaves, and not kept."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from billing.delivery import bundles
from billing.delivery.letters import level_note
from billing.delivery.pdf.pdfs import pdf_of
from billing.delivery.pdf.rendering import render_pdf
from billing.invoices.models import Document


def cover_pdf(documents: Sequence[Document]) -> bytes:
    return render_pdf(bundles.cover_page(documents, level=level_note(documents)))


def pdfs_for_the_post(documents: Iterable[Document]) -> Iterator[bytes]:
    """For documents in order of customer. Each bundle stays together, behind its cover sheet."""
    for _, own in groupby(documents, lambda one: one.customer_id):
        envelopes: dict[object, list[Document]] = {}
        for one in own:
            envelopes.setdefault(("run", one.run_id) if bundles.may_join(one) else one.pk, []).append(one)
        for envelope in envelopes.values():
            if bundles.is_bundle(envelope):
                yield cover_pdf(envelope)
            yield from map(pdf_of, envelope)
