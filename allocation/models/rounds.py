import secrets

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _


def draw_seed() -> str:
    return secrets.token_hex(16)


class Phase(models.TextChoices):
    SETUP = "setup", _("Set-up")
    STUDENTS = "students", _("Students rank")
    COMPANIES = "companies", _("Companies rank")
    REVIEW = "review", _("Allocation")
    PUBLISHED = "published", _("Published")


class Round(models.Model):
    name = models.CharField(max_length=200)
    introduction = models.TextField(blank=True)
    phase = models.CharField(max_length=20, choices=Phase, default=Phase.SETUP)
    seed = models.CharField(max_length=32, default=draw_seed, editable=False)
    min_choices = models.PositiveIntegerField(default=1)
    max_choices = models.PositiveIntegerField(default=5)
    allow_ties = models.BooleanField(default=False)
    uses_marks = models.BooleanField(default=False)
    """Whether exam marks stand in for the companies' rankings, so that the round has no company phase."""
    has_base = models.BooleanField(default=False)
    """Whether its market came with a `base`, which may be empty."""
    revision = models.PositiveBigIntegerField(default=0, editable=False)
    """Goes up with every change that could alter the round's market."""
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="round_list_length", condition=models.Q(min_choices__range=(1, models.F("max_choices")))
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview", args=[self.pk])

    @property
    def phases(self) -> list[Phase]:
        return [phase for phase in Phase if not (self.uses_marks and phase == Phase.COMPANIES)]


class Coordinator(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="coordinators")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="coordinator_roles")

    class Meta:
        constraints = [models.UniqueConstraint(name="coordinator_once", fields=["round", "user"])]

    def __str__(self) -> str:
        return str(self.user)


class Readiness(models.Model):
    """What can be said of one revision of a round without solving it. Kept, since a large round takes seconds."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="readiness")
    revision = models.PositiveBigIntegerField()
    problems = models.JSONField(default=list)
    """Why the round is not a valid market. No run can start while there are any."""
    conflict = models.TextField(blank=True)
    warnings = models.JSONField(default=list)
    recommended = models.CharField(max_length=50, blank=True)
    reason = models.TextField(blank=True)
    refused_rules = models.JSONField(default=dict)
    """For each method, the rules of the round that it cannot honour."""

    def __str__(self) -> str:
        return f"revision {self.revision} of {self.round}"
