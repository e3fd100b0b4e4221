from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Mail(models.Model):
    """One plain-text message to one address."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting to be sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Could not be sent")
        KEPT = "kept", _("Not sent: no mail server is set up")

    to = models.EmailField()
    reply_to = models.EmailField(blank=True)
    subject = models.TextField()
    body = models.TextField()
    message_id = models.CharField(max_length=320, unique=True)
    urgent = models.BooleanField(default=False)
    topic = models.CharField(max_length=50, blank=True, db_index=True)
    """Set by the sender, to find the mail again when what it is about is erased."""

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["-urgent", "due_at"], condition=models.Q(state="queued"), name="mail_waiting")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(state="sent", sent_at__isnull=False)
                | models.Q(state__in=["queued", "failed", "kept"], sent_at__isnull=True),
                name="mail_sent_at_matches_state",
            )
        ]

    def __str__(self) -> str:
        return f"Mail {self.pk} ({self.state})"
