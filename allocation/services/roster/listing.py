"""A round's projects, as its students' pages read them."""

from collections.abc import Iterable

from allocation.listing_order import in_catalogue
from allocation.models import Project, Round
from allocation.services.base.editions import is_kept, per_edition


@per_edition
def all_projects(round: Round) -> dict[int, Project]:
    """By id, in the order of the catalogue. The withdrawn are among them, and nobody's own project is."""
    return {each.pk: each for each in round.projects.public().with_supervisors().order_by(in_catalogue(round), "pk")}


def projects_among(round: Round, ids: Iterable[int]) -> dict[int, Project]:
    if not is_kept(round):
        return round.projects.public().with_supervisors().in_bulk(list(ids))
    known = all_projects(round)
    return {pk: known[pk] for pk in ids if pk in known}


def offered_among(round: Round, ids: Iterable[int]) -> dict[int, Project]:
    return {pk: project for pk, project in projects_among(round, ids).items() if project.withdrawn_at is None}
