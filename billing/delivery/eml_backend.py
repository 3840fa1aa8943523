"""The mail backend where there is no server: one .eml file a message, which any mail program opens."""

import re
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend

from billing.delivery.filenames import write_whole


class EmlBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        folder = Path(settings.EMAIL_FILE_PATH)
        folder.mkdir(parents=True, exist_ok=True)
        addressed = [email for email in email_messages if email.recipients()]
        for email in addressed:
            message = email.message()
            recipient = re.sub(r"[^A-Za-z0-9@.]+", "-", email.recipients()[0]).strip(".-")[:80]
            # Named for its Message-ID, so a mail that is sent again replaces itself.
            digest = sha256(str(message["Message-ID"]).encode()).hexdigest()[:16]
            write_whole(folder / f"{recipient}-{digest}.eml", message.as_bytes())
        return len(addressed)
