"""A finished run's result as rows. They copy what they show, so that they outlast changes to the round."""

from django.db import models
from django.utils.translation import gettext as _

from allocation.models.projects import Project
from allocation.models.runs import Run
from allocation.models.students import Student


class Team(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="teams")
    project = models.ForeignKey(Project, models.SET_NULL, null=True, blank=True, related_name="teams")
    key = models.TextField()
    name = models.TextField()
    lower = models.PositiveIntegerField()
    upper = models.PositiveIntegerField()
    placed = models.PositiveIntegerField()
    closed = models.BooleanField()
    by_type = models.JSONField(default=list)
    """Pairs of a type and the number placed."""

    class Meta:
        constraints = [models.UniqueConstraint(name="team_once", fields=["run", "key"])]

    def __str__(self) -> str:
        return self.name


class Placement(models.Model):
    """One student of a run. Without a team they are unplaced."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="placements")
    ticket = models.TextField()
    student = models.ForeignKey(Student, models.SET_NULL, null=True, blank=True, related_name="placements")
    type = models.TextField(blank=True)
    team = models.ForeignKey(Team, models.CASCADE, null=True, blank=True, related_name="placements")
    rank = models.PositiveIntegerField(null=True, blank=True)
    fixed = models.BooleanField(default=False)
    leftover = models.BooleanField(default=False)
    reason = models.CharField(max_length=30, blank=True)
    explanation = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="placement_once", fields=["run", "ticket"])]

    def __str__(self) -> str:
        return str(self.student) if self.student else _("Removed student %(ticket)s") % {"ticket": self.ticket}


class QuotaCount(models.Model):
    """How full a quota or a common quota is. It has a team where it concerns that project alone."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="quota_counts")
    key = models.TextField()
    is_common = models.BooleanField(default=False)
    team = models.ForeignKey(Team, models.CASCADE, null=True, blank=True, related_name="quota_counts")
    who = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField(null=True, blank=True)
    placed = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.key

    @property
    def is_met(self) -> bool:
        return self.lower <= self.placed and (self.upper is None or self.placed <= self.upper)
