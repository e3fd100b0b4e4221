"""The worker's side of the outbox: hands due mail to the mail server, and plans the next attempt if that fails."""

import logging
import re
import smtplib
import threading
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import QuerySet
from django.utils import timezone

from outbox.models import Mail

logger = logging.getLogger(__name__)

# About two days in all, which outlasts a mail server that is down for a weekend.
RETRY_DELAYS = [timedelta(seconds=s) for s in (2, 10, 30, 60, 120, 300, 600, 1800, *[3600] * 47)]
# If the worker dies while it sends a mail, another takes that mail after this long.
LEASE = timedelta(minutes=3)

shutting_down = threading.Event()
"""Set when this worker process is asked to stop."""


def due_mail() -> QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.QUEUED, due_at__lte=timezone.now()).order_by("-urgent", "due_at")


def send_due_mail() -> None:
    server = get_connection()
    try:
        while not shutting_down.is_set() and (mail := due_mail().first()):
            if _claim(mail):
                _attempt(mail, server)
    finally:
        _hang_up(server)


def _claim(mail: Mail) -> bool:
    unclaimed = due_mail().filter(pk=mail.pk, attempts=mail.attempts)
    mail.attempts += 1
    return bool(unclaimed.update(attempts=mail.attempts, due_at=timezone.now() + LEASE))


def _attempt(mail: Mail, server: BaseEmailBackend) -> None:
    row = Mail.objects.filter(pk=mail.pk, state=Mail.State.QUEUED)
    try:
        message = _message(mail)
        server.open()
        server.send_messages([message])
    except (OSError, ValueError) as error:
        _hang_up(server)
        logger.warning("Attempt %s at mail %s failed: %s", mail.attempts, mail.pk, type(error).__name__)
        if _is_permanent(error) or mail.attempts > len(RETRY_DELAYS):
            row.update(state=Mail.State.FAILED, error=_describe(error))
        else:
            row.update(due_at=timezone.now() + RETRY_DELAYS[mail.attempts - 1], error=_describe(error))
    else:
        body = re.sub(settings.SECRET_PATTERN, "...", mail.body)
        row.update(state=Mail.State.SENT, sent_at=timezone.now(), error="", body=body)


def _message(mail: Mail) -> EmailMessage:
    if not mail.to:
        raise ValueError("There is no address.")
    return EmailMessage(
        # Mail programs would decode "=?...?=" in a subject, line breaks included.
        subject=mail.subject.replace("=?", "= ?"),
        body=mail.body,
        to=[mail.to],
        reply_to=[mail.reply_to] if mail.reply_to else None,
        headers={"Message-ID": mail.message_id, "Auto-Submitted": "auto-generated"},
    )


def _is_permanent(error: Exception) -> bool:
    """Whether this mail is at fault. A refused password or sender is the installation's fault, and can be mended."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code >= 500
    return not isinstance(error, OSError)


def _describe(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "; ".join(f"{code} {reply.decode(errors='replace')}" for code, reply in error.recipients.values())
    return str(error) or type(error).__name__


def _hang_up(server: BaseEmailBackend) -> None:
    with suppress(OSError):
        server.close()
