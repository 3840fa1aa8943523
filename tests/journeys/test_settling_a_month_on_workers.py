"""An operator settles a month on PostgreSQL, Redis and Celery, and the customer gets one mail."""

from tests.journeys.book import EMAIL, THROUGH, attached_pdf_text, import_october
from tests.services.processes import wait_until


def test_readings_become_one_invoice_and_one_mail_however_often_the_month_is_settled(full_installation, smtp):
    bilans = full_installation.set_up()
    import_october(bilans)

    # Both are under way before any worker is: each has a run of its own, or the second has joined the first's.
    twins = [bilans.start("bilans", "settle", "--through", THROUGH) for _ in range(2)]
    count_runs = "from billing.settlement.models import Run; print(Run.objects.count())"
    wait_until(lambda: bilans.python(count_runs) == "2" or any("Resuming" in run.output for run in twins), "both")
    worker = bilans.start_worker(queues="celery", concurrency=2)
    pdf_worker = bilans.start_worker(queues="pdf")
    assert [run.popen.wait(120) for run in twins] == [0, 0]
    assert len(smtp.messages) == 1, "`settle` returns only once the mail is out"

    bilans.run("settle", "--through", THROUGH)

    [invoice] = bilans.json("export_invoices")["statements"]
    [mail] = smtp.messages
    assert mail["To"] == EMAIL
    # 31 days of 4 hours, each 1.219 kWh out against 0.437 in.
    assert invoice["storage"]["exported"] == "96.968"
    text = attached_pdf_text(mail)
    assert invoice["number"] in text
    assert invoice["due"].replace(".", ",") in text
    assert "Żaneta Próbna" in text
    assert "Task billing.settlement.tasks." in worker.output
    assert "store_pdfs" in pdf_worker.output
    assert '"exception"' not in worker.output + pdf_worker.output
    bilans.run("audit")
