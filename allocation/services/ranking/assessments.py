"""How a project ranks its applicants: in tiers or by scores, where equal numbers are a tie."""

from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation import permissions
from allocation.collation import by_name
from allocation.models import Assessment, Choice, Project, Round, SecondAssessment, SecondRound, Student
from allocation.services.base.audit import record, record_change
from allocation.services.base.locking import share
from allocation.services.base.versions import StaleError, version_of
from allocation.services.mail import receipts
from allocation.services.roster.groups.members import groups_of, names_of
from allocation.services.roster.participation import applications_in
from matchround.market import Score

MAX_TIER = 1_000_000


class Scale(StrEnum):
    TIERS = "tiers"
    """Tier 1 is best."""
    SCORES = "scores"
    """The highest score is best."""


class Standing(NamedTuple):
    """With no tier or score and no refusal, the student is not yet ranked, and comes after all who are."""

    value: Score | None = None
    refused: bool = False


class _Row(NamedTuple):
    score: Score | None
    tier: int | None
    refused: bool


def _as_one(rows: Sequence[_Row]) -> _Row:
    """Where a group's members were judged apart, the lowest score counts, and any refusal."""
    lowest = min(rows, key=lambda row: (row.score is None, row.score or 0))
    return lowest._replace(refused=any(row.refused for row in rows))


Standings: TypeAlias = dict[int, Standing]
"""By student id."""


class Merged(NamedTuple):
    """Several projects' rankings as one."""

    standings: Standings
    disputed: set[int]
    """The students to whom they give different numbers."""
    partly_refused: dict[int, list[Project]]
    """By student, the projects that refuse them, where others of theirs do not."""


def _second_round(projects: Sequence[Project]) -> SecondRound | None:
    return SecondRound.under_way(projects[0].round) if projects else None


def assessments_at(projects: Sequence[Project]) -> QuerySet[Any]:
    second = _second_round(projects)
    return (second.assessments if second else Assessment.objects).filter(project__in=projects)


def applications_to(projects: Sequence[Project]) -> QuerySet[Any]:
    """Those that can still be ranked: while a second round is under way, only its own."""
    if second := _second_round(projects):
        return second.choices.filter(project__in=projects, student__in=second.seekers())
    return applications_in(projects[0].round).filter(project__in=projects) if projects else Choice.objects.none()


def applicants_of(*projects: Project) -> QuerySet[Student]:
    """In an order that says nothing of how they ranked the projects."""
    return Student.objects.filter(pk__in=applications_to(projects).values("student")).order_by(by_name(), "pk")


class Ranking:
    """What is stored for one project, or for several that are ranked as one."""

    def __init__(self, projects: Sequence[Project]) -> None:
        self.rows: dict[int, dict[int, _Row]] = {project.pk: {} for project in projects}
        stored = assessments_at(projects).order_by("project", "student")
        for pk, student, score, tier, refused in stored.values_list("project", "student", "score", "tier", "refused"):
            self.rows[pk][student] = _Row(score, tier, refused)
        for members in groups_of(projects[0].round) if projects else ():
            for rows in self.rows.values():
                if given := [rows[member] for member in members if member in rows]:
                    rows |= dict.fromkeys(members, _as_one(given))
        scored = [row for rows in self.rows.values() for row in rows.values() if row.score is not None]
        self.scale = Scale.SCORES if any(row.tier is None for row in scored) else Scale.TIERS
        self._levels = sorted({row.score for row in scored if row.score is not None}, reverse=True)

    @property
    def version(self) -> str:
        return version_of(sorted(self.rows.items()))

    def at(self, project: Project, scale: Scale) -> Standings:
        """Scores can be read as tiers, the highest first, and tiers as the scores that a market gets."""
        tiers: dict[Score | None, int] = {score: tier for tier, score in enumerate(self._levels, 1)}

        def value_of(row: _Row) -> Score | None:
            if scale == Scale.SCORES:
                return row.score
            return row.tier if self.scale == Scale.TIERS else tiers.get(row.score)

        return {student: Standing(value_of(row), row.refused) for student, row in self.rows[project.pk].items()}

    def merged(self, projects: Sequence[Project], scale: Scale) -> Merged:
        """The first project to give a student a number counts. They are refused only if all theirs refuse them."""
        if len(projects) == 1:
            return Merged(self.at(projects[0], scale), set(), {})
        merged = Merged({}, set(), {})
        applied = set(applications_to(projects).values_list("project", "student"))
        for project in projects:
            for student, (value, refused) in self.at(project, scale).items():
                if value is not None and merged.standings.setdefault(student, Standing(value)).value != value:
                    merged.disputed.add(student)
                if refused and (project.pk, student) in applied:
                    merged.partly_refused.setdefault(student, []).append(project)
        counts = Counter(student for _project, student in applied)
        for student in [pk for pk, refusing in merged.partly_refused.items() if len(refusing) == counts[pk]]:
            merged.standings[student] = merged.standings.get(student, Standing())._replace(refused=True)
            del merged.partly_refused[student]
        return merged


def save_standings(
    *, actor: User, project: Project, standings: Mapping[int, Standing], scale: Scale = Scale.TIERS
) -> None:
    save_ranking(actor=actor, projects=[project], standings=standings, scale=scale)


@transaction.atomic
def save_ranking(
    *,
    actor: User,
    projects: Sequence[Project],
    standings: Mapping[int, Standing],
    scale: Scale = Scale.TIERS,
    version: str | None = None,
) -> None:
    """Changes the standings of these students at each of the projects that they applied to. The others keep theirs.

    A standing that is given to one member of a group is given to all.
    """
    round = share(projects[0].round)
    projects = list(
        round.projects.filter(pk__in=[p.pk for p in projects]).order_by("pk").select_for_update(no_key=True)
    )
    is_open = permissions.contact_may_rank(actor, round, projects)
    if not (is_open or permissions.is_coordinator(actor, round)):
        raise ValidationError(_("Ranking is closed, so this ranking was not saved."))
    applications = list(applications_to(projects).values_list("project", "student", "applied_at"))
    if not projects or not standings.keys() <= {student for _project, student, _when in applications}:
        raise ValidationError(_("The applicants have changed. Load the page again."))
    stored, standings = Ranking(projects), _for_whole_groups(round, standings)
    before = {project.pk: stored.at(project, scale) for project in projects}
    changes: dict[int, Standings] = {project.pk: {} for project in projects}
    by_pk = {project.pk: project for project in projects}
    partly_refused = stored.merged(projects, scale).partly_refused
    for pk, student, applied_at in applications:
        if student in standings:
            held, wanted = before[pk].get(student, Standing()), standings[student]
            if student in partly_refused and held.refused:
                # Ranked as one, they show as not refused, so nobody has asked to lift this.
                wanted = wanted._replace(refused=True)
            if wanted != held:
                changes[pk][student] = wanted
            by_pk[pk].seen_until = max(filter(None, (by_pk[pk].seen_until, applied_at)), default=None)
    has_changed = any(changes.values())
    if has_changed and version not in (None, stored.version):
        raise StaleError(_("Someone saved another ranking after you opened this page, so yours was not saved."))
    _store(projects, before, changes, scale)
    if _second_round(projects):
        # The projects' own fields tell of their first ranking.
        if has_changed:
            record_change(
                round, actor, gettext_noop("Ranked the applicants of a second round"), ", ".join(map(str, projects))
            )
            receipts.confirm_ranking(actor, projects)
        return
    is_first = any(project.ranked_at is None for project in projects)
    for project in projects:
        project.ranked_at = timezone.now() if has_changed or is_first else project.ranked_at
    Project.objects.bulk_update(projects, ["ranked_at", "seen_until", "uses_marks"])
    if has_changed or is_first:
        log = record_change if has_changed else record
        log(round, actor, gettext_noop("Ranked applicants"), ", ".join(map(str, projects)))
        receipts.confirm_ranking(actor, projects)


def _for_whole_groups(round: Round, standings: Mapping[int, Standing]) -> Standings:
    whole = dict(standings)
    for members in groups_of(round):
        given = {standings[member] for member in members if member in standings}
        if len(views := given - {Standing()}) > 1:
            names = names_of(round.students.filter(pk__in=members).order_by("pk"))
            raise ValidationError(_("%(names)s apply as one group, so give them one tier or score.") % {"names": names})
        if given:
            whole |= dict.fromkeys(members, views.pop() if views else Standing())
    return whole


def _store(
    projects: Sequence[Project], before: Mapping[int, Standings], changes: Mapping[int, Standings], scale: Scale
) -> None:
    reordered = any(
        new.value != before[pk].get(student, Standing()).value for pk in changes for student, new in changes[pk].items()
    )
    if not reordered:
        # Scores stay exact for as long as no number changes, even if they were shown as tiers.
        refusals = [
            {"project_id": pk, "student_id": student, "refused": new.refused}
            for pk in changes
            for student, new in changes[pk].items()
        ]
        _upsert(projects, refusals, ["refused"])
        return
    after = [(pk, student, standing) for pk in before for student, standing in (before[pk] | changes[pk]).items()]
    # One last tier for all the projects gives a student the same score at each, as a shared limit needs.
    last_tier = max(standing.value or 0 for _pk, _student, standing in after)
    rows = []
    for pk, student, (value, refused) in after:
        tier = int(value) if value is not None and scale == Scale.TIERS else None
        score = value if tier is None else last_tier + 1 - tier
        rows.append({"project_id": pk, "student_id": student, "tier": tier, "score": score, "refused": refused})
    _upsert(projects, rows, ["score", "tier", "refused"])
    scored = {row["project_id"] for row in rows if row["score"] is not None}
    for project in projects:
        project.uses_marks = project.pk not in scored and project.round.marks_decide


def _upsert(projects: Sequence[Project], rows: Sequence[Mapping[str, Any]], fields: list[str]) -> None:
    second = _second_round(projects)
    model: Any = SecondAssessment if second else Assessment
    owner = {"second_round": second} if second else {}
    model.objects.bulk_create(
        [model(**owner, **row) for row in rows],
        update_conflicts=True,
        unique_fields=[*owner, "project", "student"],
        update_fields=fields,
    )
