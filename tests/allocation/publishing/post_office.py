from datetime import timedelta

from django.core import mail
from django.utils import timezone

from allocation.services.mail.letters import write_out_waiting_letters
from outbox.delivery import send_due_mail
from outbox.models import Mail


class PostOffice:
    """Does the part of the scheduler and the worker, with Django's mail server in memory."""

    def deliver(self, most=None):
        """Sends the oldest mail, and gives each as the start of its address and its text."""
        write_out_waiting_letters()
        waiting = Mail.objects.filter(state=Mail.State.QUEUED)
        held = [] if most is None else list(waiting.order_by("pk").values_list("pk", flat=True)[most:])
        waiting.update(due_at=timezone.now())
        waiting.filter(pk__in=held).update(due_at=timezone.now() + timedelta(days=1))
        mail.outbox.clear()
        send_due_mail()
        return [(each.to[0].partition("@")[0], f"{each.subject}\n{each.body}") for each in mail.outbox]

    def one_each(self, most=None):
        sent = self.deliver(most)
        assert len(sent) == len(dict(sent)), sent
        return dict(sent)
