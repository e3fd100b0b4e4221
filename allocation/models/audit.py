from django.conf import settings
from django.db import models

from allocation.models.rounds import Round


class AuditEntry(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="audit_entries")
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    action = models.CharField(max_length=200)
    """A fixed English phrase, translated when it is shown."""
    subject = models.TextField(blank=True)
    """What it was done to. Students appear by ticket only, so that erasing one leaves the log whole."""
    revision = models.PositiveBigIntegerField(null=True, blank=True)
    """The revision of the round that it made, if it changed the market."""

    def __str__(self) -> str:
        return self.action
