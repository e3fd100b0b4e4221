"""Workloads. What is done with them is in `allocation.rule_kinds.loads`."""

from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.models.fields import AmountField
from allocation.models.projects import Company, Project
from allocation.models.rounds import Round


class Levels(models.Model):
    class Per(models.TextChoices):
        STUDENT = "student", _("Students")
        TEAM = "team", _("Teams")

    per = models.CharField(max_length=10, choices=Per, default=Per.STUDENT)
    lower = AmountField(default=0)
    target = AmountField(null=True, blank=True)
    upper = AmountField(null=True, blank=True)

    class Meta:
        abstract = True


class DefaultLoad(Levels):
    """What a company's load starts from, if it is added later too."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="default_load")

    def __str__(self) -> str:
        return f"default load of {self.round}"


class LoadQuerySet(models.QuerySet["Load"]):
    def offered(self) -> Self:
        """All but those that list only withdrawn projects."""
        on_offer = LoadWeight.objects.filter(project__withdrawn_at=None).values("load")
        return self.filter(models.Q(weights=None) | models.Q(pk__in=on_offer)).distinct()


class Load(Levels):
    """A company's covers whatever it supervises. Any other lists its projects, in `weights`."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="loads")
    key = models.TextField()
    name = models.TextField(blank=True)
    """As an uploaded market gave it."""
    company = models.OneToOneField(Company, models.CASCADE, null=True, blank=True, related_name="load")

    objects = LoadQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(name="load_key_once", fields=["round", "key"])]

    def __str__(self) -> str:
        return self.company.name if self.company else self.name or self.key


class LoadWeight(models.Model):
    load = models.ForeignKey(Load, models.CASCADE, related_name="weights")
    project = models.ForeignKey(Project, models.CASCADE, related_name="load_weights")
    weight = AmountField(default=1)

    class Meta:
        constraints = [models.UniqueConstraint(name="load_weight_once", fields=["load", "project"])]

    def __str__(self) -> str:
        return f"{self.project} in {self.load}"
