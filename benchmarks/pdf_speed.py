"""One invoice's PDF beside a plain `write_pdf()` with nothing cached, and memory over many."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import peak_mb, start_django, verdict

TURNS = 15


def _spent(work: Callable[..., Any], page: Any) -> tuple[float, float]:
    cpu, elapsed = time.process_time(), time.perf_counter()
    work(page)
    return time.process_time() - cpu, time.perf_counter() - elapsed


def _pages(count: int) -> Any:
    from billing.delivery.pdf.invoice import page_of
    from billing.invoices.queries import documents

    return (page_of(document) for document in documents().filter(kind="invoice").order_by("pk")[:count].iterator(50))


def speed() -> None:
    """In a settled book."""
    from django.conf import settings
    from weasyprint import CSS, HTML

    from billing.delivery.pdf.rendering import render_html, render_pdf

    def plain(page: Any) -> bytes:
        stylesheet = CSS(filename=settings.ASSETS_DIR / "static/documents/document.css")
        return HTML(string=render_html(page)).write_pdf(stylesheets=[stylesheet])

    pages = list(_pages(TURNS))
    plain(pages[0])
    largest = max(len(render_pdf(page)) for page in pages[:5])
    turns = [(_spent(render_pdf, page), _spent(plain, page)) for page in pages]
    for position, clock in enumerate(("CPU", "elapsed")):
        own, other = (median(turn[side][position] for turn in turns) for side in (0, 1))
        ratio = median(theirs[position] / ours[position] for ours, theirs in turns)
        verdict(f"One PDF, times as fast as plain, {clock}", ratio, at_least=1.5, detail=f"{own:.2f} and {other:.2f} s")
    verdict("The largest PDF, kB", largest / 1000, at_most=80)


def memory(home: Path, database_url: str, count: int) -> None:
    """Run it in a process of its own, since it reads the process's peak."""
    start_django(home, DATABASE_URL=database_url)
    from billing.delivery.pdf.rendering import render_pdf

    peaks = []
    for page in _pages(count):
        render_pdf(page)
        peaks.append(peak_mb(os.getpid()))
    early = peaks[len(peaks) // 10]
    detail = f"{peaks[-1]:.0f} and {early:.0f} MB"
    verdict(
        f"Peak memory after {len(peaks):,} PDFs, beside the first tenth", peaks[-1] / early, at_most=1.1, detail=detail
    )
