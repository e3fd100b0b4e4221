from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from allocation.models.fields import FractionField, NeedsField
from allocation.models.rounds import Round
from matchround.market import MOST_TEAMS


def admits(open_to: Collection[str], type: str, tags: Collection[str]) -> bool:
    return not open_to or type in open_to or any(tag in open_to for tag in tags)


class CompanyQuerySet(models.QuerySet["Company"]):
    def supervising(self, projects: "Iterable[Project]") -> Self:
        """Those that supervise any of the projects, alone or with others."""
        main = Project.objects.filter(pk__in=_ids(projects)).exclude(company=None).values("company")
        further = CoSupervision.objects.filter(project__in=projects).values("company")
        return self.filter(models.Q(pk__in=main) | models.Q(pk__in=further))


def supervised_count(**conditions: object) -> models.Expression:
    """To annotate companies with the number of their projects, shared ones too, that meet the conditions."""
    main, further = (
        models.Count(way, distinct=True, filter=models.Q(**{f"{way}__{name}": v for name, v in conditions.items()}))
        for way in ("projects", "co_supervisions__project")
    )
    return main + further


def _ids(rows: Iterable[models.Model]) -> Iterable[Any]:
    return rows.values("pk") if isinstance(rows, models.QuerySet) else [row.pk for row in rows]


class Company(models.Model):
    """Whoever offers projects: a firm, or a supervisor."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="companies")
    name = models.CharField(max_length=200)
    extended_until = models.DateTimeField(null=True, blank=True)
    """A deadline of its own. It only ever adds time."""

    objects = CompanyQuerySet.as_manager()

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
        """Those that students can rank."""
        return self.running().public()

    def running(self) -> Self:
        """Those in which a student can have a place: what is offered, and the students' own projects."""
        return self.filter(withdrawn_at=None)

    def public(self) -> Self:
        return self.filter(own_project=None)

    def private(self) -> Self:
        """Each is one student's own project."""
        return self.filter(own_project__isnull=False)

    def supervised_by(self, companies: Iterable[Company]) -> Self:
        """Those that any of the companies supervises, alone or with others."""
        shared = CoSupervision.objects.filter(company__in=companies).values("project")
        return self.filter(models.Q(company__in=companies) | models.Q(pk__in=shared))

    def with_supervisors(self) -> Self:
        """So that `supervisors` and `load_shares` ask nothing more of the database."""
        return self.select_related("company").prefetch_related("co_supervisions__company")


class Project(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="projects")
    key = models.TextField()
    """Its id in markets. It never changes."""
    name = models.TextField(blank=True)
    company = models.ForeignKey(Company, models.SET_NULL, null=True, blank=True, related_name="projects")
    """Its main supervisor, if it has several."""
    description = models.TextField(blank=True)
    keywords = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField()
    teams = models.PositiveIntegerField(default=1)
    """It runs as up to so many teams, each between `lower` and `upper`."""
    may_close = models.BooleanField(default=False)
    uses_marks = models.BooleanField(default=False)
    """Whether the students' own marks count here, in place of assessments."""
    open_to = models.JSONField(default=list, blank=True)
    """Types and tags, of which a student needs one. If there are none, it is open to all."""
    team_needs = NeedsField(default=dict, blank=True)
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
            models.CheckConstraint(name="project_teams", condition=models.Q(teams__range=(1, MOST_TEAMS))),
        ]

    def __str__(self) -> str:
        return self.name or self.key

    @property
    def seats(self) -> int:
        return self.teams * self.upper

    @property
    def is_private(self) -> bool:
        return hasattr(self, "own_project")

    @property
    def supervisors(self) -> list[Company]:
        return list(self.load_shares)

    @property
    def supervisor_names(self) -> str:
        return str(get_text_list([company.name for company in self.supervisors], _("and")))

    @property
    def load_shares(self) -> dict[Company, Fraction]:
        """Each supervisor's part of its load, the main one first. Those without a share divide the rest equally."""
        if self.company is None:
            return {}
        given = {self.company: None} | {each.company: each.share for each in self.co_supervisions.all()}
        given[self.company] = None
        rest = (1 - sum(filter(None, given.values()), Fraction())) / list(given.values()).count(None)
        return {company: max(rest, Fraction()) if share is None else share for company, share in given.items()}


class CoSupervision(models.Model):
    """A supervisor besides `project.company`."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="co_supervisions")
    company = models.ForeignKey(Company, models.CASCADE, related_name="co_supervisions")
    share = FractionField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(name="co_supervision_once", fields=["project", "company"])]

    def __str__(self) -> str:
        return f"{self.company} at {self.project}"


class Proposal(models.Model):
    """A new project, or a change to `project`, that a company asks for. Approval carries it out and deletes it."""

    company = models.ForeignKey(Company, models.CASCADE, related_name="proposals")
    project = models.OneToOneField(Project, models.CASCADE, null=True, blank=True, related_name="proposal")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    name = models.TextField()
    description = models.TextField(blank=True)
    lower = models.PositiveIntegerField(default=0)
    upper = models.PositiveIntegerField()
    teams = models.PositiveIntegerField(default=1)
    open_to = models.JSONField(default=list, blank=True)
    team_needs = NeedsField(default=dict, blank=True)
    based_on = models.JSONField(null=True, blank=True)
    """For a change, the version of each of the project's fields that its author saw. What they left alone stays."""
    proposed_at = models.DateTimeField()
    returned_at = models.DateTimeField(null=True, blank=True)
    """When the coordinator sent it back, with `note`. It then waits for the company."""
    note = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(name="proposal_size", condition=models.Q(lower__lte=models.F("upper"))),
            models.CheckConstraint(name="proposal_teams", condition=models.Q(teams__range=(1, MOST_TEAMS))),
        ]

    def __str__(self) -> str:
        return self.name
