"""Month-ends on real Celery workers: by the book's size, by the number of workers, and under visitors."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from statistics import quantiles
from typing import Any

import httpx

from benchmarks.book import MONTH, NOW
from benchmarks.harness import Servers, copy_database, peak_mb, use_database, verdict
from benchmarks.settlement_speed import require_all_billed

PDFS = 80
VISITORS, PAUSE_SECONDS, AT_REST_SECONDS = 20, 1, 20


def _wait(is_done: Callable[[], object]) -> None:
    while not is_done():
        time.sleep(0.1)


def _peak_mb(worker: Any) -> float:
    """Of the processes that do the work."""
    children = Path(f"/proc/{worker.popen.pid}/task/{worker.popen.pid}/children").read_text().split()
    return max(map(peak_mb, children))


def _run() -> float:
    from billing.settlement.models import Run
    from billing.settlement.work import start_run

    started = time.perf_counter()
    run = start_run(through=MONTH.last, deliver=False, by="benchmark", now=NOW)
    _wait(Run.objects.filter(pk=run.pk, status=Run.Status.DONE).exists)
    spent = time.perf_counter() - started
    require_all_billed()
    return spent


def settle(servers: Servers, book: str, *, into: str, workers: int) -> tuple[float, float]:
    """The seconds, and a worker's peak megabytes."""
    copy_database(book, into)
    with servers.installation(into) as installation:
        worker = installation.start_worker(concurrency=workers)
        return _run(), _peak_mb(worker)


def settlement(servers: Servers, small_book: str, large_book: str) -> None:
    small, small_mb = settle(servers, small_book, into="scratch", workers=1)
    large, large_mb = settle(servers, large_book, into="scratch", workers=1)
    shared, _ = settle(servers, large_book, into="scratch", workers=2)
    verdict("10,000 contracts beside 1,000, time", large / small, at_most=11, detail=f"{large:.1f} and {small:.1f} s")
    verdict("The same, peak memory", large_mb / small_mb, at_most=1.5, detail=f"{large_mb:.0f} and {small_mb:.0f} MB")
    verdict("A worker's peak, MB", large_mb, at_most=500)
    verdict("Two workers beside one, settling", large / shared, at_least=1.4, detail=f"{shared:.1f} and {large:.1f} s")


def pdfs(servers: Servers, settled: str) -> None:
    from django.utils import timezone

    from billing.delivery.models import Delivery, Mail, Status
    from billing.delivery.operations import queue_documents
    from billing.invoices.models import Document

    def draw(ids: list[int]) -> float:
        started = time.perf_counter()
        queue_documents(document_ids=ids, now=timezone.now())
        _wait(lambda: not Delivery.objects.exclude(status=Status.DONE).exists())
        return time.perf_counter() - started

    spent = []
    for workers in (1, 2):
        copy_database(settled, "scratch")
        ids = list(Document.objects.order_by("pk").values_list("pk", flat=True))
        with servers.installation("scratch") as installation:
            installation.start_worker(concurrency=workers)
            draw(ids[-12:])  # Each process loads WeasyPrint once.
            spent.append(draw(ids[:PDFS]) / PDFS)
            _wait(lambda: not Mail.objects.exclude(status=Status.DONE).exists())
    one, two = spent
    verdict("Two workers beside one, PDFs and mail", one / two, at_least=1.4, detail=f"{two:.2f} and {one:.2f} s each")


@contextmanager
def _visited(address: str, sessions: list[str]) -> Iterator[list[float | None]]:
    """Gathers each page's milliseconds, or None for an error."""
    seen: list[float | None] = []
    going_on = True

    def visit(position: int) -> None:
        time.sleep(position / len(sessions) * PAUSE_SECONDS)
        with httpx.Client(
            base_url=address, cookies={"sessionid": sessions[position]}, trust_env=False, timeout=60
        ) as client:
            for path in cycle(("/", "/energy/", "/invoices/", "/payments/")):
                if not going_on:
                    return
                try:
                    response = client.get(path)
                    seen.append(response.elapsed.total_seconds() * 1000 if response.status_code == 200 else None)
                except httpx.HTTPError:
                    seen.append(None)
                time.sleep(PAUSE_SECONDS)

    with ThreadPoolExecutor(len(sessions)) as pool:
        visits = [pool.submit(visit, position) for position in range(len(sessions))]
        try:
            yield seen
        finally:
            going_on = False
        for one in visits:
            one.result()


def portal_during_a_run(servers: Servers, book: str) -> None:
    from django.test import Client

    from billing.contracts.models import Customer
    from portal.accounts.operations import create_customer_user

    copy_database(book, "scratch")
    sessions = []
    for customer in Customer.objects.order_by("pk")[:: Customer.objects.count() // VISITORS]:
        (client := Client()).force_login(create_customer_user(customer=customer, password="sample password"))
        sessions.append(client.cookies["sessionid"].value)
    with servers.installation("scratch") as installation:
        address = installation.serve()
        installation.start_worker(concurrency=2)
        with _visited(address, sessions):
            time.sleep(6)  # Each web process fills its caches.
        with _visited(address, sessions) as at_rest:
            time.sleep(AT_REST_SECONDS)
        with _visited(address, sessions) as busy:
            _run()
    use_database("empty")
    errors = [*at_rest, *busy].count(None)
    calm, loaded = (quantiles(filter(None, seen), n=20)[-1] for seen in (at_rest, busy))
    print(
        f"The portal in a run beside at rest, 95th percentile: {loaded / calm:.2f} ({loaded:.0f} and {calm:.0f} ms); "
        f"errors in {len(at_rest) + len(busy):,} pages: {errors}: {'MISSED' if errors else 'met'}",
        flush=True,
    )
