from django.db import models

from allocation.models.outcomes import Team
from allocation.models.projects import Project
from allocation.models.rounds import Round
from allocation.models.runs import Run


class Resource(models.Model):
    """A room, a machine or a tutor that goes whole to one of its projects. One without projects is in no market."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="resources")
    key = models.TextField()
    seats = models.PositiveIntegerField()
    projects = models.ManyToManyField(Project, related_name="resources")

    class Meta:
        constraints = [models.UniqueConstraint(name="resource_key_once", fields=["round", "key"])]

    def __str__(self) -> str:
        return self.key


class ResourceUse(models.Model):
    """Where a run put a resource. Without a team it was not given out."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="resource_uses")
    key = models.TextField()
    seats = models.PositiveIntegerField()
    team = models.ForeignKey(Team, models.CASCADE, null=True, blank=True, related_name="resource_uses")

    def __str__(self) -> str:
        return self.key
