from typing import Any

from django.core.paginator import Paginator
from django.http import QueryDict

from allocation.forms.ranking.lists import read_search
from allocation.models import Student
from allocation.services.ranking.catalogue import CatalogueQuery, companies_offering, find_projects, shortlist_of
from allocation.services.roster import eligibility

PROJECTS_PER_PAGE = 20


def catalogue_context(
    student: Student, offer: eligibility.Eligibility, data: QueryDict, *, with_shortlist: bool
) -> dict[str, Any]:
    """One page of the projects that the search in `data` finds."""
    search = read_search(data)
    search = search._replace(only_shortlist=search.only_shortlist and with_shortlist)
    pages = Paginator(find_projects(student, search, offer.closed), PROJECTS_PER_PAGE)
    if search == CatalogueQuery():
        pages.count = len(offer.projects)
    page = pages.get_page(data.get("page") or data.get("shown_page"))
    return {
        "search": search,
        "is_filtered": search != CatalogueQuery(),
        "has_closed": bool(offer.closed),
        "companies": list(companies_offering(student.round_id)),
        "page": page,
        "offers": [(project, eligibility.obstacle(project, student)) for project in page],
        "with_shortlist": with_shortlist,
        "shortlist": set(shortlist_of(student.pk)) if with_shortlist else set(),
    }


def search_query(data: QueryDict) -> str:
    """The search in `data`, for the address of the same page."""
    query = QueryDict(mutable=True)
    query.update({name: data.get(name, "") for name in ("q", "company", "open", "shortlist") if data.get(name)})
    if (page := data.get("page") or data.get("shown_page", "1")) != "1":
        query["page"] = page
    return f"?{query.urlencode()}" if query else ""
