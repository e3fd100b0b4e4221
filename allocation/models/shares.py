from fractions import Fraction

from django.db import models
from django.utils.translation import gettext as _

from allocation.models.fields import FractionField
from allocation.models.outcomes import Team
from allocation.models.projects import Project
from allocation.models.rounds import Round
from allocation.models.runs import Run


class Share(models.Model):
    """Bounds on a type's or tag's part of a team. Without a project it holds wherever the type has no other share."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="shares")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="shares")
    type = models.TextField()
    lower = FractionField()
    upper = FractionField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="share_once", fields=["project", "type"]),
            models.UniqueConstraint(
                name="share_for_every_project_once", fields=["round", "type"], condition=models.Q(project=None)
            ),
        ]

    def __str__(self) -> str:
        return _("%(type)s at %(project)s") % {"type": self.type, "project": self.project or _("every project")}


class ShareCount(models.Model):
    """How one team of a run stands against one share, as the market asked for it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="share_counts")
    team = models.ForeignKey(Team, models.CASCADE, related_name="share_counts")
    type = models.TextField()
    lower = FractionField()
    upper = FractionField()
    placed = models.PositiveIntegerField()
    is_met = models.BooleanField()
    adjustment = models.TextField(blank=True)
    """In words, where `proportional` adjusted the share."""

    def __str__(self) -> str:
        return _("%(type)s at %(project)s") % {"type": self.type, "project": self.team}

    @property
    def actual(self) -> Fraction | None:
        return Fraction(self.placed, self.team.placed) if self.team.placed else None
