from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models.rounds import Round
from matchround import METHODS
from solverworker.models import Job


class Run(models.Model):
    """One frozen market, its settings and its result. The job holds those three, and the run's state."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField()
    job = models.OneToOneField(Job, models.CASCADE, related_name="run")
    revision = models.PositiveBigIntegerField()
    """The revision of the round that its market shows, what-if changes apart."""
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    parent = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="what_ifs")
    base = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
    changes = models.JSONField(default=list, blank=True)
    """Where a what-if's market departs from the round: `{"rule", "label", "before", "after"}` for each minimum."""
    adopted_at = models.DateTimeField(null=True, blank=True)
    summary = models.JSONField(default=dict, blank=True)
    """The small parts of the result, for pages: see `services.outcomes`. Empty until the run has finished."""

    class Meta:
        constraints = [models.UniqueConstraint(name="run_number_once", fields=["round", "number"])]

    def __str__(self) -> str:
        return _("Run %(number)d") % {"number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.round_id, self.pk])

    @property
    def method_title(self) -> str:
        return _(METHODS[self.job.method].title)

    @property
    def has_assignment(self) -> bool:
        return self.job.status in ("optimal", "feasible")

    @property
    def is_what_if(self) -> bool:
        return bool(self.changes) and self.adopted_at is None

    @property
    def is_stale(self) -> bool:
        return self.revision != self.round.revision


class Publication(models.Model):
    """A run that was made known. It stays on record once it is withdrawn or replaced."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="publications")
    run = models.ForeignKey(Run, models.RESTRICT, related_name="publications")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    published_at = models.DateTimeField(auto_now_add=True)
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_published_run", fields=["round"], condition=models.Q(ended_at=None))
        ]

    def __str__(self) -> str:
        return str(self.run)
