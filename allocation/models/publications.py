from django.conf import settings
from django.db import models

from allocation.models.rounds import Round
from allocation.models.runs import Run


class Publication(models.Model):
    """A run that was made known. It stays on record once it is withdrawn or replaced."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="publications")
    run = models.ForeignKey(Run, models.RESTRICT, related_name="publications")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    published_at = models.DateTimeField(auto_now_add=True)
    ended_at = models.DateTimeField(null=True, blank=True)
    explains = models.BooleanField(default=False)
    """Whether each student sees why they did not get the projects that they ranked higher."""
    students_told = models.PositiveIntegerField(default=0)
    contacts_told = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_published_run", fields=["round"], condition=models.Q(ended_at=None))
        ]

    def __str__(self) -> str:
        return str(self.run)


class PlannedPublication(models.Model):
    """A publication that waits for its time. It is deleted once it has happened."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="planned_publication")
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    at = models.DateTimeField(db_index=True)
    explains = models.BooleanField(default=False)
    revision = models.PositiveBigIntegerField()
    """The revision of the round that its author saw."""
    failure = models.TextField(blank=True)
    """Why it did not happen when its time came."""

    def __str__(self) -> str:
        return str(self.run)
