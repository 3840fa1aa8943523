"""Print files: a run's paper documents in one PDF, for printing on both sides."""

from collections.abc import Iterable
from datetime import datetime
from io import BytesIO

from django.db import transaction

from billing.delivery import jobs, queries
from billing.delivery.covers import pdfs_for_the_post
from billing.delivery.models import PrintFile, Status
from billing.delivery.pdf import files
from foundation.clock import Clock


def make_due_print_file(*, clock: Clock) -> int:
    """Tries one file, and returns how many it tried."""
    with transaction.atomic():
        print_file = jobs.claim(queries.due_print_files(now=clock()), now=clock())
        if print_file is None:
            return 0
        _leave_out_late_pdfs(print_file, now=clock())
    try:
        pdf, sheets = collate(pdfs_for_the_post(queries.documents_in(print_file.deliveries.all())))
        name = files.save_new(f"print/{print_file.stem}", pdf)
    except Exception as error:
        jobs.postpone(print_file, error, now=clock())
    else:
        if not jobs.finish(print_file, now=clock(), name=name, sheets=sheets):
            files.discard(name)
    return 1


def _leave_out_late_pdfs(print_file: PrintFile, *, now: datetime) -> None:
    """They follow in a file of their own, so that one bad document does not hold up the post."""
    late = list(print_file.deliveries.exclude(status=Status.DONE).values_list("pk", flat=True))
    if late:
        follow_up = PrintFile.objects.create(run_id=print_file.run_id, queued_at=now, next_attempt_at=now)
        print_file.deliveries.filter(pk__in=late).update(print_file=follow_up)


def collate(pdfs: Iterable[bytes]) -> tuple[bytes, int]:
    """One PDF in which each document starts on a new sheet, and the number of sheets."""
    from pypdf import PdfWriter  # Late, since it would slow the start of every command.

    writer = PdfWriter()
    for pdf in pdfs:
        writer.append(BytesIO(pdf), import_outline=False)
        if len(writer.pages) % 2:
            writer.add_blank_page()
    output = BytesIO()
    writer.write(output)
    return output.getvalue(), len(writer.pages) // 2
