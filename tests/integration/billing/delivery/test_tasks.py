from tests.services.processes import wait_until

QUEUE_TWICE_OVER = """
    import sys
    sys.path.insert(0, {root!r})
    from django.utils import timezone
    from billing.delivery import operations, tasks
    from tests.handmade import invoice

    for _ in range(11):
        invoice()
    invoice(delivery="paper")
    for number in range(60):
        operations.queue_mail(to="a@example.com", subject=str(number), text="a", now=timezone.now())
    operations.queue_undelivered(run_id=1, now=timezone.now())
    tasks.wake_due(timezone.now())
"""
LEFT = """
    from django.utils import timezone
    from billing.delivery import queries
    print(queries.outstanding(now=timezone.now()), queries.summary(run_id=1).printed)
"""


def test_workers_side_by_side_send_each_mail_once(full_installation, smtp, pytestconfig):
    full_installation.migrate()
    full_installation.python(QUEUE_TWICE_OVER.format(root=str(pytestconfig.rootpath)))
    full_installation.start_worker(concurrency=3)
    smtp.wait_for(71)
    wait_until(lambda: full_installation.python(LEFT) == "0 1", "an empty outbox and the print file")
    assert len(smtp.messages) == len({message["Subject"] for message in smtp.messages}) == 71
