"""How a project ranks its applicants: in tiers, where a tier is a tie."""

from collections.abc import Mapping
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Assessment, Project, Student
from allocation.permissions import companies_may_rank, is_coordinator
from allocation.services.audit import lock, record, record_change


class Standing(NamedTuple):
    """Tier 1 is best. With no tier and no refusal, the student is not yet ranked, and comes after every tier."""

    tier: int | None = None
    refused: bool = False


def applicants_of(project: Project) -> QuerySet[Student]:
    """In an order that says nothing of how they ranked the project."""
    return Student.objects.filter(choices__project=project, leftover=False).order_by("name", "key")


def standings_at(project: Project) -> dict[int, Standing]:
    """By student id. Scores that came from a file are shown as tiers, the highest first."""
    rows = list(project.assessments.values_list("student", "score", "tier", "refused"))
    levels = sorted({score for _student, score, _tier, _refused in rows if score is not None}, reverse=True)
    derived = {score: tier for tier, score in enumerate(levels, 1)}
    typed = all(tier is not None for _student, score, tier, _refused in rows if score is not None)
    return {student: Standing(tier if typed else derived.get(score), refused) for student, score, tier, refused in rows}


@transaction.atomic
def save_standings(*, actor: User, project: Project, standings: Mapping[int, Standing]) -> None:
    """Changes the standings of these applicants, by student id, and keeps those of the others."""
    round = project.round
    lock(round)
    project.refresh_from_db(fields=["uses_marks"])
    if not (companies_may_rank(round) or is_coordinator(actor, round)):
        raise ValidationError(_("Ranking is closed, so these tiers were not saved."))
    if not standings.keys() <= set(applicants_of(project).values_list("pk", flat=True)):
        raise ValidationError(_("The applicants have changed. Load the page again."))
    before = standings_at(project)
    changed = {student: new for student, new in standings.items() if new != before.get(student, Standing())}
    project.ranked_at = timezone.now()
    if any(new.tier != before.get(student, Standing()).tier for student, new in changed.items()):
        project.uses_marks = False
        _store(project, before | changed, ["score", "tier", "refused"])
    else:
        # Scores from a file stay exact for as long as no tier changes.
        _store(project, {student: Standing(None, new.refused) for student, new in changed.items()}, ["refused"])
    project.save(update_fields=["ranked_at", "uses_marks"])
    (record_change if changed else record)(round, actor, gettext_noop("Ranked applicants"), project)


def _store(project: Project, standings: Mapping[int, Standing], fields: list[str]) -> None:
    last_tier = max((standing.tier or 0 for standing in standings.values()), default=0)
    Assessment.objects.bulk_create(
        (
            Assessment(
                project=project, student_id=student, tier=tier, score=tier and last_tier + 1 - tier, refused=refused
            )
            for student, (tier, refused) in standings.items()
        ),
        update_conflicts=True,
        unique_fields=["project", "student"],
        update_fields=fields,
    )
