"""A finished run's rows, in the order in which its pages and files list them."""

from django.db.models import Case, F, Prefetch, QuerySet, When

from allocation.collation import as_read, by_name
from allocation.models import Cutoff, Placement, ResourceUse, Run, ShareCount, Team
from allocation.tickets import with_names


def teams_of(run: Run) -> QuerySet[Team]:
    return run.teams.prefetch_related("quota_counts").order_by(as_read("name"), "pk")


def placements_of(run: Run) -> QuerySet[Placement]:
    return run.placements.select_related("student", "team").order_by(by_name("student__"), "pk")


def explained(run: Run, placements: list[Placement]) -> list[tuple[Placement, str]]:
    """Each placement with the reason why it has no team, in names."""
    return list(zip(placements, with_names(run.round, (row.explanation for row in placements)), strict=True))


def cutoffs_of(run: Run) -> QuerySet[Cutoff]:
    return run.cutoffs.order_by(F("height").desc(nulls_last=True), as_read("name"), "pk")


def share_counts_of(run: Run) -> QuerySet[ShareCount]:
    """First those that are missed or adjusted, and last those of empty teams."""
    weight = Case(When(is_met=False, then=0), When(team__placed=0, then=3), When(adjustment="", then=2), default=1)
    return run.share_counts.select_related("team").order_by(weight, as_read("team__name"), "pk")


def teams_with_resources(run: Run) -> QuerySet[Team]:
    """Those that need any, the largest first."""
    uses = Prefetch("resource_uses", ResourceUse.objects.order_by("pk"))
    return (
        run.teams.exclude(resource_seats=None).prefetch_related(uses).order_by("-resource_seats", as_read("name"), "pk")
    )
