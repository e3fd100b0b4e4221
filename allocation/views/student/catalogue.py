from typing import Any

from django.core.paginator import Paginator
from django.http import QueryDict

from allocation.forms.ranking import read_search
from allocation.models import Student
from allocation.services import eligibility
from allocation.services.catalogue import Search, find_projects

PROJECTS_PER_PAGE = 20


def catalogue_context(student: Student, data: QueryDict, *, with_shortlist: bool) -> dict[str, Any]:
    """One page of the projects that the search in `data` finds."""
    search, closed = read_search(data), eligibility.projects_closed_to(student)
    search = search._replace(only_shortlist=search.only_shortlist and with_shortlist)
    pages = Paginator(find_projects(student, search, closed), PROJECTS_PER_PAGE)
    page = pages.get_page(data.get("page") or data.get("shown_page"))
    offering = student.round.companies.filter(pk__in=student.round.projects.offered().values("company"))
    return {
        "search": search,
        "is_filtered": search != Search(),
        "has_closed": bool(closed),
        "companies": list(offering.order_by("name").values_list("pk", "name")),
        "page": page,
        "offers": [(project, eligibility.obstacle(project, student)) for project in page],
        "with_shortlist": with_shortlist,
        "shortlist": set(student.bookmarks.values_list("project", flat=True)) if with_shortlist else set(),
    }


def search_query(data: QueryDict) -> str:
    """The search in `data`, for the address of the same page."""
    query = QueryDict(mutable=True)
    query.update({name: data.get(name, "") for name in ("q", "company", "open", "shortlist") if data.get(name)})
    if (page := data.get("page") or data.get("shown_page", "1")) != "1":
        query["page"] = page
    return f"?{query.urlencode()}" if query else ""
