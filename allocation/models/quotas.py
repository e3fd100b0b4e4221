from django.db import models

from allocation.models.projects import Project
from allocation.models.rounds import Round

_BOUNDS_IN_ORDER = models.Q(upper=None) | models.Q(lower__lte=models.F("upper"))


class StandingQuota(models.Model):
    """Gives every project a quota of its own, those added later too. Each copy can then be changed alone."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="standing_quotas")
    who = models.TextField()
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="standing_quota_once", fields=["round", "who"]),
            models.CheckConstraint(name="standing_quota_bounds", condition=_BOUNDS_IN_ORDER),
        ]

    def __str__(self) -> str:
        return self.who


class Quota(models.Model):
    """Bounds on the students of a type or tag (blank: everyone) in its projects taken together (none: all)."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="quotas")
    key = models.TextField()
    projects = models.ManyToManyField(Project, related_name="quotas", blank=True)
    who = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField(null=True, blank=True)
    standing = models.ForeignKey(StandingQuota, models.CASCADE, null=True, blank=True, related_name="copies")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="quota_key_once", fields=["round", "key"]),
            models.CheckConstraint(name="quota_bounds", condition=_BOUNDS_IN_ORDER),
        ]

    def __str__(self) -> str:
        return self.key


class CommonQuota(models.Model):
    """A limit that several projects share, and that goes to the best-scored students."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="common_quotas")
    key = models.TextField()
    projects = models.ManyToManyField(Project, related_name="common_quotas")
    upper = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(name="common_quota_key_once", fields=["round", "key"])]

    def __str__(self) -> str:
        return self.key
