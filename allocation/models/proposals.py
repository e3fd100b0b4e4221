from django.conf import settings
from django.db import models

from allocation.models.projects import Company, Project


class Proposal(models.Model):
    """A new project, or a change to `project`, that a company asks for. Approval carries it out and deletes it."""

    company = models.ForeignKey(Company, models.CASCADE, related_name="proposals")
    project = models.OneToOneField(Project, models.CASCADE, null=True, blank=True, related_name="proposal")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    name = models.TextField()
    description = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField()
    open_to = models.JSONField(default=list, blank=True)
    proposed_at = models.DateTimeField()
    returned_at = models.DateTimeField(null=True, blank=True)
    """When the coordinator sent it back, with `note`. It then waits for the company."""
    note = models.TextField(blank=True)

    class Meta:
        constraints = [models.CheckConstraint(name="proposal_size", condition=models.Q(lower__lte=models.F("upper")))]

    def __str__(self) -> str:
        return self.name
