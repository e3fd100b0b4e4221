from django.db import models

from allocation.models.fields import ScoreField
from allocation.models.projects import Project
from allocation.models.students import Student


class Choice(models.Model):
    """One entry of a student's list. Equal ranks are a tie."""

    student = models.ForeignKey(Student, models.CASCADE, related_name="choices", db_index=False)
    project = models.ForeignKey(Project, models.CASCADE, related_name="choices")
    rank = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="choice_once", fields=["student", "project"]),
            models.CheckConstraint(name="choice_rank_from_one", condition=models.Q(rank__gte=1)),
        ]

    def __str__(self) -> str:
        return f"{self.rank}. {self.project}"


class Assessment(models.Model):
    """A project's view of a student. Equal scores are a tie; without a score they are not yet ranked."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="assessments", db_index=False)
    student = models.ForeignKey(Student, models.CASCADE, related_name="assessments")
    score = ScoreField(null=True, blank=True)
    tier = models.PositiveIntegerField(null=True, blank=True)
    """The tier as it was typed, where the score was derived from one."""
    refused = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(name="assessment_once", fields=["project", "student"])]

    def __str__(self) -> str:
        return f"{self.student} at {self.project}"
