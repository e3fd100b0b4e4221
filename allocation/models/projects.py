from typing import Self

from django.conf import settings
from django.db import models

from allocation.models.rounds import Round


class Company(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="companies")
    name = models.CharField(max_length=200)
    extended_until = models.DateTimeField(null=True, blank=True)
    """A deadline of its own. It only ever adds time."""

    class Meta:
        constraints = [models.UniqueConstraint(name="company_name_once", fields=["round", "name"])]

    def __str__(self) -> str:
        return self.name


class Contact(models.Model):
    company = models.ForeignKey(Company, models.CASCADE, related_name="contacts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="contact_roles")
    name = models.CharField(max_length=200, blank=True)
    invited_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="contact_once", fields=["company", "user"])]

    def __str__(self) -> str:
        return self.name or self.user.email


class ProjectQuerySet(models.QuerySet["Project"]):
    def offered(self) -> Self:
        """Those that students can rank, and that enter the round's market."""
        return self.filter(withdrawn_at=None)


class Project(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="projects")
    key = models.TextField()
    """Its id in markets. It never changes."""
    name = models.TextField(blank=True)
    company = models.ForeignKey(Company, models.SET_NULL, null=True, blank=True, related_name="projects")
    description = models.TextField(blank=True)
    keywords = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField()
    may_close = models.BooleanField(default=False)
    uses_marks = models.BooleanField(default=False)
    """Whether the students' own marks count here, in place of assessments."""
    open_to = models.JSONField(default=list, blank=True)
    """Types and tags, of which a student needs one. If there are none, it is open to all."""
    ranked_at = models.DateTimeField(null=True, blank=True)
    seen_until = models.DateTimeField(null=True, blank=True)
    """The latest application that its ranking took into account."""
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    """It is in no market from then on. Its choices, assessments and rules are kept, in case it comes back."""

    objects = ProjectQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="project_key_once", fields=["round", "key"]),
            models.CheckConstraint(name="project_size", condition=models.Q(lower__lte=models.F("upper"))),
        ]

    def __str__(self) -> str:
        return self.name or self.key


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
