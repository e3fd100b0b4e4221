"""The projects of a round, as one student searches them."""

from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Q, QuerySet

from allocation.collation import as_read, by_name, matching, shown_name
from allocation.models import Bookmark, Company, Project, Student

_MOST_WORDS = 8


class CatalogueQuery(NamedTuple):
    text: str = ""
    company: int | None = None
    only_open: bool = False
    only_shortlist: bool = False


def find_projects(student: Student, search: CatalogueQuery, closed: Collection[int]) -> QuerySet[Project]:
    """Each word must occur in the title, description, keywords or a supervisor. `closed` are not open to them."""
    found = student.round.projects.offered().with_supervisors().order_by(by_name(), "pk")
    everything = student.round.projects.alias(title=shown_name())
    for word in search.text.split()[:_MOST_WORDS]:
        by_text = matching(everything, word, "title", "description", "keywords")
        by_name_of_supervisor = everything.supervised_by(matching(student.round.companies.all(), word, "name"))
        found = found.filter(Q(pk__in=by_text.values("pk")) | Q(pk__in=by_name_of_supervisor.values("pk")))
    if search.company is not None:
        found = found.supervised_by(student.round.companies.filter(pk=search.company))
    if search.only_open:
        found = found.exclude(pk__in=closed)
    if search.only_shortlist:
        found = found.filter(bookmarks__student=student)
    return found


def companies_offering(round_id: int) -> QuerySet[Company, tuple[int, str]]:
    offered = Project.objects.filter(round=round_id).offered()
    return Company.objects.supervising(offered).order_by(as_read("name")).values_list("pk", "name")


def shortlist_of(student_id: int) -> QuerySet[Bookmark, int]:
    return Bookmark.objects.filter(student=student_id).values_list("project", flat=True)
