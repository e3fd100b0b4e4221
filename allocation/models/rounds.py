import secrets
from datetime import datetime
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from allocation.models.kinds import RoundKind


def draw_seed() -> str:
    return secrets.token_hex(16)


def installation_zone() -> str:
    return settings.TIME_ZONE


class Phase(models.TextChoices):
    SETUP = "setup", _("Set-up")
    STUDENTS = "students", _("Students rank")
    COMPANIES = "companies", _("Companies rank")
    REVIEW = "review", _("Allocation")
    PUBLISHED = "published", _("Published")


PHASE_ENDS = {Phase.SETUP: "opens_at", Phase.STUDENTS: "students_close_at", Phase.COMPANIES: "companies_close_at"}
"""The field of a round that says when each phase ends."""


class CompanyPhase(models.TextChoices):
    AFTER = "after", _("After the students have ranked")
    TOGETHER = "together", _("At the same time as the students, as applications come in")
    NONE = "none", _("Not at all")


class SilentStudents(models.TextChoices):
    LEFT_OUT = "left-out", _("They get no place")
    LEFTOVER = "leftover", _("They may get a seat that is left over, in any project that they may take")


class SilentCompanies(models.TextChoices):
    TIED = "tied", _("All its applicants count as equally good")
    BY_MARKS = "marks", _("The students' marks decide")
    LEFT_OUT = "left-out", _("Its unranked projects are left out of the allocation")


class Withdrawals(models.TextChoices):
    BY_COORDINATOR = "coordinator", _("They ask a coordinator, who withdraws them")
    BY_STUDENT = "student", _("They can withdraw themselves until the allocation is published")


class LateEntries(models.TextChoices):
    SILENT = "silent", _("They count as a student without a list, until they have one")
    LEFTOVER = "leftover", _("They may get a seat that is left over")
    EXTENSION = "extension", _("They are invited at once, and get three days to make a list")
    REFUSED = "refused", _("They cannot be added")


class OwnProjectPolicy(models.TextChoices):
    NONE = "none", _("They cannot propose one")
    BY_SUPERVISOR = "supervisor", _("It stands once the supervisor accepts it")
    BY_COORDINATOR = "coordinator", _("It stands once the supervisor accepts it and a coordinator approves it")


class GroupPolicy(models.TextChoices):
    NONE = "none", _("Everyone applies alone")
    BY_COORDINATOR = "coordinator", _("Coordinators form them, on a page or with a roster's Group column")
    BY_STUDENTS = "students", _("Students can also form them, by inviting each other")


class Round(models.Model):
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=20, choices=RoundKind, default=RoundKind.PROJECTS, db_default="projects")
    introduction = models.TextField(blank=True)
    phase = models.CharField(max_length=20, choices=Phase, default=Phase.SETUP)
    seed = models.CharField(max_length=32, default=draw_seed, editable=False)
    seed_is_final = models.BooleanField(default=False, editable=False)
    """Until the round first opens, its seed only serves trial runs: see `services.lottery`."""
    min_choices = models.PositiveIntegerField(default=1)
    max_choices = models.PositiveIntegerField(default=5)
    max_per_supervisor = models.PositiveIntegerField(null=True, blank=True)
    """The most projects of one supervisor on a list. A shared project counts for each of its supervisors."""
    allow_ties = models.BooleanField(default=False)
    shows_popularity = models.BooleanField(default=False)
    own_project_policy = models.CharField(max_length=20, choices=OwnProjectPolicy, default=OwnProjectPolicy.NONE)
    group_policy = models.CharField(max_length=20, choices=GroupPolicy, default=GroupPolicy.NONE)
    max_group_size = models.PositiveIntegerField(default=4)
    """It binds students. A coordinator can make an exception."""
    uses_marks = models.BooleanField(default=False)
    """Whether exam marks stand in for the companies' rankings, so that the round has no company phase."""
    evens_sizes = models.BooleanField(default=True, editable=False)
    """Whether its launch page adds the objective `even-sizes`. A round from before that existed is solved as it was."""
    has_base = models.BooleanField(default=False)
    """Whether its market came with a `base`, which may be empty."""
    revision = models.PositiveBigIntegerField(default=0, editable=False)
    """Goes up with every change that could alter the round's market."""
    edition = models.CharField(max_length=32, default="", db_default="", editable=False)
    """Changes whenever the round is locked: see `services.base.editions`."""
    check_asked_at = models.DateTimeField(null=True, blank=True, editable=False)
    """When the worker was asked to check the round's readiness. Null once it has."""
    created_at = models.DateTimeField(auto_now_add=True)
    anonymised_at = models.DateTimeField(null=True, blank=True, editable=False)

    time_zone = models.CharField(max_length=64, default=installation_zone)
    company_phase = models.CharField(max_length=10, choices=CompanyPhase, default=CompanyPhase.AFTER)
    opens_at = models.DateTimeField(null=True, blank=True)
    students_close_at = models.DateTimeField(null=True, blank=True)
    companies_close_at = models.DateTimeField(null=True, blank=True)
    """Each of the three ends a phase. Without it, that phase lasts until a coordinator ends it."""
    opening_held_at = models.DateTimeField(null=True, blank=True, editable=False)
    """The set time at which the round did not open, since it was empty."""
    reminder_hours = models.PositiveIntegerField(null=True, blank=True, default=48)
    """How long before their deadline the silent are reminded."""
    reminded_for = models.DateTimeField(null=True, blank=True, editable=False)
    companies_reminded_for = models.DateTimeField(null=True, blank=True, editable=False)
    """The deadlines that have had their reminder, so that a moved deadline gets another."""
    help_contact = models.CharField(max_length=300, blank=True)
    """Whom people should turn to. Blank means the coordinators."""

    silent_students = models.CharField(max_length=20, choices=SilentStudents, default=SilentStudents.LEFT_OUT)
    silent_companies = models.CharField(max_length=20, choices=SilentCompanies, default=SilentCompanies.TIED)
    withdrawals = models.CharField(max_length=20, choices=Withdrawals, default=Withdrawals.BY_COORDINATOR)
    late_entries = models.CharField(max_length=20, choices=LateEntries, default=LateEntries.SILENT)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="round_list_length", condition=models.Q(min_choices__range=(1, models.F("max_choices")))
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def mail_topic(self) -> str:
        return f"round-{self.pk}"

    @property
    def keeps_order(self) -> bool:
        """Whether projects are listed as they were added, not by title. Topics often follow the weeks."""
        return self.kind in (RoundKind.SEMINAR, RoundKind.ADMISSIONS)

    @property
    def has_company_phase(self) -> bool:
        return not self.uses_marks and self.company_phase != CompanyPhase.NONE

    @property
    def marks_decide(self) -> bool:
        """Whether a project that has ranked nobody goes by the students' marks."""
        return self.uses_marks or self.silent_companies == SilentCompanies.BY_MARKS

    @property
    def marks_count(self) -> bool:
        """Also where no setting says so, but imported marks have reached the projects without a ranking."""
        if self.marks_decide:
            return True
        return self.projects.filter(uses_marks=True).exists() and self.students.exclude(score=None).exists()

    @property
    def takes_own_projects(self) -> bool:
        return self.own_project_policy != OwnProjectPolicy.NONE

    @property
    def has_groups(self) -> bool:
        return self.group_policy != GroupPolicy.NONE

    @property
    def phases(self) -> list[Phase]:
        return [phase for phase in Phase if phase != Phase.COMPANIES or self.has_company_phase]

    @property
    def current_phase(self) -> Phase:
        """The phase by the clock. `phase` follows it, but only once the scheduler or a request has noticed."""
        now, phases = timezone.now(), list(Phase)
        ahead = (phase for phase in phases[phases.index(Phase(self.phase)) :] if phase in self.phases)
        return next(phase for phase in ahead if (end := self.end_of(phase)) is None or now < end)

    def end_of(self, phase: Phase) -> datetime | None:
        return getattr(self, PHASE_ENDS[phase]) if phase in PHASE_ENDS else None


class CoordinatorQuerySet(models.QuerySet["Coordinator"]):
    def named(self) -> "CoordinatorQuerySet":
        """Fetches each one's `name` and account in the same query."""
        entries = AuditEntry.objects.filter(round=models.OuterRef("round"), actor=models.OuterRef("user"))
        name = models.Case(models.When(models.Exists(entries), then="user__name"), default=models.Value(""))
        # The annotation fills the cached property.
        return self.annotate(name=name).select_related("user").order_by("pk")  # type: ignore[no-redef]


class Coordinator(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="coordinators")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="coordinator_roles")

    objects = CoordinatorQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(name="coordinator_once", fields=["round", "user"])]

    def __str__(self) -> str:
        return self.name or self.user.email

    @cached_property
    def name(self) -> str:
        """Blank until they have done something in the round, so that adding an address reveals nothing of its owner."""
        return Coordinator.objects.named().get(pk=self.pk).name


class Observer(models.Model):
    """Sees what the round's coordinators see, and changes nothing."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="observers")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="observer_roles")

    class Meta:
        constraints = [models.UniqueConstraint(name="observer_once", fields=["round", "user"])]

    def __str__(self) -> str:
        return self.user.email


class Readiness(models.Model):
    """What can be said of one revision of a round before a run. Kept, since a large round takes seconds."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="readiness")
    revision = models.PositiveBigIntegerField()
    problems = models.JSONField(default=list)
    """Why the round is not a valid market. No run can start while there are any."""
    conflict = models.TextField(blank=True)
    warnings = models.JSONField(default=list)
    recommended = models.CharField(max_length=50, blank=True)
    reason = models.TextField(blank=True)
    refused_rules = models.JSONField(default=dict)
    """For each method, the rules of the round that it cannot honour."""
    obstacles = models.JSONField(default=list)
    """Why some students could not make a valid list, or could have no place whatever the lists."""
    clashes = models.JSONField(default=list)
    """The groups that can only be kept by leaving their students out."""
    status = models.CharField(max_length=10, blank=True)
    """Whether the hard rules allow any allocation, as in a `matchround.Trial`. `conflict` says why not."""
    hopeful_status = models.CharField(max_length=10, blank=True)
    """The same, if each student without a list applied everywhere."""
    hopeful_conflict = models.TextField(blank=True)
    is_tried = models.BooleanField(default=False)
    """Whether the worker has searched. Until then, `unknown` only means that counting did not decide."""

    def __str__(self) -> str:
        return f"revision {self.revision} of {self.round}"


class Features(models.Model):
    """What a round asks of students and companies besides their rankings. A round without a row has the defaults."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="features")
    profiles = models.BooleanField(default=True)
    motivations = models.BooleanField(default=True)
    cvs = models.BooleanField(default=False)
    proposals = models.BooleanField(default=True)
    replies = models.BooleanField(default=False)
    """Whether students accept or decline their place."""
    teams = models.BooleanField(default=False)
    """Whether a project's form asks for their number. It does so anyway once a project has several."""
    co_supervisors = models.BooleanField(default=False)
    """Whether a project's form asks for them. It does so anyway where the round has loads or co-supervisors."""

    def __str__(self) -> str:
        return f"features of {self.round}"


class AuditEntry(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="audit_entries")
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    action = models.CharField(max_length=200)
    """A fixed English phrase, translated when it is shown."""
    subject = models.TextField(blank=True)
    """What it was done to. Students appear by ticket only, so that erasing one leaves the log whole."""
    differences = models.JSONField(null=True, blank=True)
    """The label of each field that an edit changed, with its values before and after."""
    revision = models.PositiveBigIntegerField(null=True, blank=True)
    """The revision of the round that it made, if it changed the market."""
    awaits_revision = models.BooleanField(default=False, db_default=False)
    """It changed the market while another held the round, and `revision` is still to be given."""

    class Meta:
        indexes = [models.Index(name="audit_awaiting", fields=["round"], condition=models.Q(awaits_revision=True))]

    def __str__(self) -> str:
        return self.action
