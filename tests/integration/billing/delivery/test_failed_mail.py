from datetime import timedelta

import pytest

from billing.delivery import jobs, operations, queries
from billing.delivery.models import Mail, PrintFile
from foundation.errors import Refused
from tests.handmade import invoice
from tests.integration.billing.delivery.test_mail import attached, deliver


def printed():
    return [str(one.document) for file in PrintFile.objects.filter(status="done") for one in file.deliveries.all()]


def test_a_refused_mail_goes_on_paper_once_and_waits_for_staff(clock, server, broken_pdfs):
    document = invoice()
    server.unknown_recipients.add(document.customer.email)
    deliver(clock)
    assert printed() == [str(document)] and queries.failed_mails().get().printed_at
    operations.retry_mails(mail_ids=[Mail.objects.get().pk], now=clock())
    operations.drain(clock=clock)
    assert printed() == [str(document)]
    assert operations.close_failed_mails(mails=Mail.objects.all(), by="anna") == 1
    assert not queries.failed_mails().exists()


def test_when_our_own_server_is_down_staff_decide_on_paper(clock, server, broken_pdfs):
    document = invoice()
    server.stop()
    for _ in range(jobs.MOST_ATTEMPTS):
        deliver(clock)
        clock.now += timedelta(hours=1)
    assert queries.failed_mails().count() == 1 and printed() == []
    assert [operations.print_failed_mails(mails=Mail.objects.all(), now=clock()) for _ in range(2)] == [1, 0]
    operations.drain(clock=clock)
    assert printed() == [str(document)]


def test_a_document_is_resent_to_the_new_address_or_on_paper(clock, server, broken_pdfs):
    document = invoice()
    deliver(clock)
    document.customer.email = "nowy@example.com"
    document.customer.save()
    for on_paper in (False, True):
        operations.resend(document=document, on_paper=on_paper, now=clock())
        with pytest.raises(Refused, match="already waiting"):
            operations.resend(document=document, on_paper=on_paper, now=clock())
    operations.drain(clock=clock)
    first, copy = server.messages
    assert (copy["To"], copy["Subject"]) == ("nowy@example.com", f"Kopia: Faktura {document}")
    assert attached(copy) == attached(first) and printed() == [str(document)]
