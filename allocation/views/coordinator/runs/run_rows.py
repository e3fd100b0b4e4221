"""A finished run's rows, in the order in which its pages and files list them."""

from typing import Any

from django.db.models import Case, F, Prefetch, Q, QuerySet, When

from allocation.collation import as_read, by_name
from allocation.listing_order import in_results
from allocation.models import Cutoff, Placement, ResourceUse, Run, ShareCount, Team
from allocation.services.runs.outcomes.figures import with_categories
from allocation.services.runs.outcomes.notes import Notes
from matchround.facts import DEPARTED, Category

HAS_LEFT = Q(counted_as__in=DEPARTED)
HAS_PLACE = ~Q(team=None) & ~HAS_LEFT


def teams_of(run: Run) -> QuerySet[Team]:
    return run.teams.prefetch_related("quota_counts").order_by(in_results(run.round), "pk")


def placements_of(run: Run) -> QuerySet[Any]:
    return with_categories(run.placements.all()).select_related("student", "team").order_by(by_name("student__"), "pk")


def unplaced_of(run: Run) -> QuerySet[Any]:
    return placements_of(run).filter(counted_as=Category.UNPLACED)


def explained(run: Run, placements: list[Placement]) -> list[tuple[Placement, str]]:
    """Each placement with its note, such as the reason why it has no team."""
    return list(zip(placements, Notes(run).on(placements), strict=True))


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
