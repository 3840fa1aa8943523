"""Handing the outbox's mails to the mail server."""

from contextlib import suppress
from datetime import datetime
from email.utils import format_datetime, formataddr
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMultiAlternatives, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction

from billing.contracts.models import Seller
from billing.delivery import jobs, queries
from billing.delivery.letters import covering_letter
from billing.delivery.models import Mail
from billing.delivery.paper import print_instead
from billing.documents.pdfs import pdf_filename, pdf_of
from marketdata.periods import Clock

BATCH = 50
_SIGN_IN_FIRST = 530
"""Permanent by its number, but about our settings rather than the mail."""


def send_due_mails(*, clock: Clock) -> int:
    """Tries up to one batch over one connection, and returns how many it tried."""
    if not queries.due_mails(now=clock()).exists():
        return 0
    seller = Seller.objects.first()
    connection = get_connection()
    try:
        try:
            connection.open()
        except OSError as error:
            # Waiting out the same timeout for each mail in turn could take days.
            return jobs.postpone_all(queries.due_mails(now=clock()), error, now=clock())
        for tried in range(BATCH):
            mail = jobs.claim(queries.due_mails(now=clock()), now=clock())
            if mail is None:
                return tried
            if not _send(mail, seller=seller, connection=connection, clock=clock):
                return tried + 1  # The connection may be broken, so the rest get a new one.
        return BATCH
    finally:
        with suppress(OSError):
            connection.close()


def _send(mail: Mail, *, seller: Seller | None, connection: BaseEmailBackend, clock: Clock) -> bool:
    try:
        connection.send_messages([_message(mail, seller=seller, now=clock())])
    except Exception as error:
        with transaction.atomic():
            if reason := _permanent_refusal(error):
                jobs.give_up(mail, reason)
            else:
                jobs.postpone(mail, error, now=clock())
            # When our own server or password is at fault, a whole run would go to the printer; staff decide that.
            if isinstance(error, SMTPRecipientsRefused | SMTPDataError):
                print_instead(Mail.objects.filter(pk=mail.pk), now=clock())
        return False
    jobs.finish_despite_outage(mail, clock=clock)
    return True


def _message(mail: Mail, *, seller: Seller | None, now: datetime) -> EmailMultiAlternatives:
    documents = list(queries.documents_in(mail.deliveries.all()))
    text, html = (mail.text, mail.html) if mail.text else covering_letter(documents)
    message = EmailMultiAlternatives(
        subject=mail.subject,
        body=text,
        from_email=_sender(seller),
        to=[mail.to],
        headers={"Message-ID": mail.message_id, "Date": format_datetime(now), "Auto-Submitted": "auto-generated"},
    )
    if html:
        message.attach_alternative(html, "text/html")
    for document in documents:
        message.attach(pdf_filename(document), pdf_of(document), "application/pdf")
    return message


def _sender(seller: Seller | None) -> str:
    return formataddr((seller.name, seller.email)) if seller else str(settings.DEFAULT_FROM_EMAIL)


def _permanent_refusal(error: Exception) -> str | None:
    """The server's words, if it will never take this mail. A refusal of our sender or password is worth retrying."""
    if isinstance(error, SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, SMTPDataError):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return None
    if code < 500 or code == _SIGN_IN_FIRST:
        return None
    return f"The mail server refused it: {code} {reply.decode(errors='replace')}"
