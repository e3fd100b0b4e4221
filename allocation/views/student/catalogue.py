from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.http import QueryDict
from django.template.loader import render_to_string
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from allocation.forms.ranking.lists import read_search
from allocation.models import Features, Project, Round, Student
from allocation.services.base.editions import per_edition
from allocation.services.ranking.catalogue import (
    CatalogueQuery,
    companies_offering,
    find_projects,
    keywords_among,
    programmes_among,
    shortlist_of,
)
from allocation.services.ranking.popularity import Popularity
from allocation.services.roster import eligibility
from allocation.services.roster.groups.members import hindrance
from allocation.services.roster.listing import all_projects

PROJECTS_PER_PAGE = 20
COMPACT_ABOVE = 40
ROWS_PER_PAGE = 30
_FILTERS = ("q", "company", "keyword", "programme", "open", "shortlist")


class Card(NamedTuple):
    """All that a project's card depends on, beside the round."""

    project: Project
    obstacle: str
    hindrance: str
    popularity: str
    is_listed: bool
    is_starred: bool
    is_compact: bool
    may_choose: bool
    with_shortlist: bool


def catalogue_context(
    student: Student,
    offer: eligibility.Eligibility,
    data: QueryDict,
    listed: Collection[int],
    partners: Sequence[Student],
    *,
    may_choose: bool,
    with_shortlist: bool,
) -> dict[str, Any]:
    """One page of the projects that the search in `data` finds."""
    search = read_search(data)
    search = search._replace(only_shortlist=search.only_shortlist and with_shortlist)
    is_compact, popularity = len(offer.projects) > COMPACT_ABOVE, Popularity(student.round)
    is_filtered, known = search != CatalogueQuery(), all_projects(student.round)
    ids = find_projects(student, search, offer.closed).values_list("pk", flat=True) if is_filtered else known
    found = [known[pk] for pk in ids if pk in offer.projects and pk in known]
    pages = Paginator(found, ROWS_PER_PAGE if is_compact else PROJECTS_PER_PAGE)
    page = pages.get_page(data.get("page") or data.get("shown_page"))
    shortlist = set(shortlist_of(student.pk)) if with_shortlist else set()
    cards = (
        Card(
            project,
            obstacle=eligibility.obstacle(project, student),
            hindrance=hindrance(project, partners),
            popularity=popularity.in_words(project.pk),
            is_listed=project.pk in listed,
            is_starred=project.pk in shortlist,
            is_compact=is_compact,
            may_choose=may_choose,
            with_shortlist=with_shortlist,
        )
        for project in page
    )
    return {
        "search": search,
        "is_filtered": is_filtered,
        "is_compact": is_compact,
        "page": page,
        "cards": [_drawn(student.round, card) for card in cards],
        "with_shortlist": with_shortlist,
        "shortlist": shortlist,
    }


@per_edition
def _drawn(round: Round, card: Card) -> SafeString:
    return render_to_string("allocation/student/offer.html", card._asdict() | {"round": round})


def filters_context(
    student: Student, offer: eligibility.Eligibility, data: QueryDict, features: Features
) -> dict[str, Any]:
    """A filter is only offered where it has something to tell apart."""
    round, search = student.round, read_search(data)
    companies = companies_offering(round, frozenset(offer.projects) if offer.is_narrowed else None)
    has_loads = any(load for _pk, _name, load in companies)
    return {
        "has_closed": bool(offer.closed),
        "has_companies": bool(companies),
        "has_supervisors": has_loads or round.takes_own_projects,
        "companies": _options(tuple((str(pk), name) for pk, name, _load in companies), str(search.company)),
        "keywords": _options(_as_they_are(keywords_among(offer.keywords)), search.keyword),
        "programmes": _options(_as_they_are(programmes_among(offer.limits)), search.programme),
    }


def _as_they_are(names: Iterable[str]) -> tuple[tuple[str, str], ...]:
    return tuple((name, name) for name in names)


@lru_cache(maxsize=64)
def _options(choices: tuple[tuple[str, str], ...], chosen: str) -> SafeString:
    """A template would take longer over some hundreds of them than over the projects, and again for every student."""
    rows = ((value, " selected" if value == chosen else "", label) for value, label in choices)
    return format_html_join("", '<option value="{}"{}>{}</option>', rows if len(choices) > 1 else ())


def search_query(data: QueryDict) -> str:
    """The search in `data`, for the address of the same page."""
    query = QueryDict(mutable=True)
    query.update({name: data.get(name, "") for name in _FILTERS if data.get(name)})
    if (page := data.get("page") or data.get("shown_page", "1")) != "1":
        query["page"] = page
    return f"?{query.urlencode()}" if query else ""
