from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.models.fields import ScoreField
from allocation.models.projects import Project
from allocation.models.rounds import Round
from allocation.models.students import Student


class Reserve(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="reserves")
    project = models.ForeignKey(Project, models.CASCADE, related_name="reserves")
    type = models.TextField()
    seats = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(name="reserve_once", fields=["project", "type"])]

    def __str__(self) -> str:
        return f"{self.type} at {self.project}"


class Bonus(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="bonuses")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="bonuses")
    type = models.TextField()
    points = ScoreField()

    def __str__(self) -> str:
        return f"{self.type} at {self.project}" if self.project else self.type


class Pin(models.Model):
    """A student placed by hand, or with no project kept out by hand: an entry of a market's `fixed`."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="pins")
    student = models.OneToOneField(Student, models.CASCADE, related_name="pin")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="pins")
    reason = models.TextField(blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return str(self.student)


class Group(models.Model):
    class Kind(models.TextChoices):
        TOGETHER = "together", _("Keep together")
        APART = "apart", _("Keep apart")

    round = models.ForeignKey(Round, models.CASCADE, related_name="groups")
    kind = models.CharField(max_length=10, choices=Kind)
    students = models.ManyToManyField(Student, related_name="groups")
    reason = models.TextField(blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.get_kind_display()


class BasePlace(models.Model):
    """An entry of the `base` that an uploaded market came with."""

    student = models.OneToOneField(Student, models.CASCADE, related_name="base_place")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return str(self.student)
