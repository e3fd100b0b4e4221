"""Who supervises a project, and with what share of its load."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from allocation.bounds import describe_percent
from allocation.models import Company, CoSupervision, Project, Round, RoundKind
from allocation.services.base.editions import per_edition
from allocation.services.base.features import chosen_features
from matchround.facts import team_name


def says_supervisor(round: Round) -> bool:
    """Sharing a project leaves a company a company. Only the kind of round, or a load, makes it a supervisor."""
    return round.kind != RoundKind.PROJECTS or round.loads.exclude(company=None).exists()


@per_edition
def has_supervisors(round: Round) -> bool:
    """Whether its companies are supervisors: it has said so, or gives them loads or shared projects."""
    return (
        round.kind == RoundKind.DISSERTATIONS
        or chosen_features(round).co_supervisors
        or round.loads.exclude(company=None).exists()
        or CoSupervision.objects.filter(project__round=round).exists()
    )


@per_edition
def supervisors_to_cap(round: Round, by: str = "pk") -> dict[Any, list[str]]:
    """The names of each project's supervisors, by its field `by`. Nothing is read for a round without a cap."""
    names: dict[Any, list[str]] = {}
    if round.max_per_supervisor is not None:
        main = round.projects.exclude(company=None).values_list(by, "company__name")
        further = CoSupervision.objects.filter(project__round=round).values_list(f"project__{by}", "company__name")
        for project, name in main.union(further.order_by(), all=True):
            names.setdefault(project, []).append(name)
    return names


def supervisors_in_letters(round: Round) -> dict[str | None, str]:
    """By the key of each project, whom a letter names beside it."""
    projects = round.projects.exclude(company=None).with_supervisors() if has_supervisors(round) else ()
    return {project.key: project.supervisor_names for project in projects}


def with_supervisors(title: str, names: str | None) -> str:
    return _("%(project)s (supervised by %(names)s)") % {"project": title, "names": names} if names else title


def title_with_supervisors(project: Project, team: int | None = None) -> str:
    return with_supervisors(team_name(str(project), team), supervisors_in_letters(project.round).get(project.key))


def set_co_supervisors(project: Project, shares: Mapping[Company, Fraction | None]) -> None:
    """They replace the earlier ones. The round is locked."""
    if cause := _fault(project, shares):
        raise ValidationError({"co_supervisors": cause})
    project.co_supervisions.all().delete()
    CoSupervision.objects.bulk_create(
        CoSupervision(project=project, company=company, share=share) for company, share in shares.items()
    )


def _fault(project: Project, shares: Mapping[Company, Fraction | None]) -> str:
    if shares and project.company is None:
        return _("Choose the main company first.")
    if project.company in shares:
        return _("%(name)s is the main company already.") % {"name": project.company}
    if (given := sum(filter(None, shares.values()), Fraction())) > 1:
        return _("The shares add up to %(sum)s, which is more than the whole.") % {"sum": describe_percent(given)}
    return ""


def settle_supervisors(project: Project) -> None:
    """After a change to `project.company`: nobody supervises twice, and a co-supervisor fills a vacancy."""
    if project.company_id is None and (successor := project.co_supervisions.first()):
        project.company = successor.company
        project.save(update_fields=["company"])
    project.co_supervisions.filter(company=project.company_id).delete()
