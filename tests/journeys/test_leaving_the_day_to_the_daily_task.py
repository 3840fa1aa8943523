"""An operator leaves billing and notices to cron or to Celery beat, on PostgreSQL, Redis and SMTP."""

from tests.journeys.book import attached_pdf_text, import_october
from tests.services.processes import wait_until

INDICES = "series,period,value,published\ncpi,2025,103.6,2026-01-15\n"
MISS_A_DAY = """
    from datetime import timedelta
    from celery.beat import Service
    from portal.site.celery import app

    scheduler = Service(app).get_scheduler()
    scheduler.schedule["daily"].last_run_at -= timedelta(days=2)
    scheduler.close()
"""


def test_two_cron_jobs_at_once_send_each_document_once(full_installation, smtp):
    bilans = full_installation.set_up()
    import_october(bilans)
    bilans.run("import_indices", bilans.write("indices.csv", INDICES))
    bilans.python(
        "from billing.contracts.models import Contract; Contract.history.update(history_date='2025-10-01 12:00Z')"
    )

    twins = [bilans.start("bilans", "daily", "--today", "2026-01-15") for _ in range(2)]

    assert [twin.popen.wait(120) for twin in twins] == [3, 3], "November has no readings"
    assert all("held: " in twin.output for twin in twins)
    invoice, notice = sorted(smtp.messages, key=lambda mail: mail["Subject"].strip())
    assert invoice["Subject"] == "Faktura FV/2026/000001"
    assert "15.01.2026" in attached_pdf_text(invoice)
    assert "0,7459" in attached_pdf_text(notice)
    assert bilans.python("from billing.settlement.models import Run; print(Run.objects.count())") == "1"
    bilans.run("audit")


def test_beat_catches_up_a_missed_morning_and_the_workers_bill(full_installation, smtp):
    bilans = full_installation.set_up()
    import_october(bilans)
    bilans.python(MISS_A_DAY)
    worker = bilans.start_worker()

    bilans.start_beat()

    wait_until(lambda: any(mail["Subject"].startswith("Faktura") for mail in smtp.messages), "the invoice")
    assert "Daily task for" in worker.output
    assert '"exception"' not in worker.output
