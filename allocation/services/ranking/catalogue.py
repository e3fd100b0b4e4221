"""The projects of a round, as one student searches them."""

from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Q, QuerySet

from allocation.models import Bookmark, Company, Project, Student

_MOST_WORDS = 8


class CatalogueQuery(NamedTuple):
    text: str = ""
    company: int | None = None
    only_open: bool = False
    only_shortlist: bool = False


def find_projects(student: Student, search: CatalogueQuery, closed: Collection[int]) -> QuerySet[Project]:
    """Each word must occur in the title, the company or the description. `closed` are those that they may not take."""
    found = student.round.projects.offered().select_related("company").order_by("name", "key")
    for word in search.text.split()[:_MOST_WORDS]:
        matches = Q(name="", key__icontains=word)
        # SQLite ignores the case of ASCII letters only.
        for spelling in {word, word.lower(), word.capitalize(), word.upper()} if not word.isascii() else {word}:
            matches |= Q(name__icontains=spelling) | Q(company__name__icontains=spelling)
            matches |= Q(description__icontains=spelling)
        found = found.filter(matches)
    if search.company is not None:
        found = found.filter(company=search.company)
    if search.only_open:
        found = found.exclude(pk__in=closed)
    if search.only_shortlist:
        found = found.filter(bookmarks__student=student)
    return found


def companies_offering(round_id: int) -> QuerySet[Company, tuple[int, str]]:
    offered = Project.objects.filter(round=round_id).offered()
    return Company.objects.filter(pk__in=offered.values("company")).order_by("name").values_list("pk", "name")


def shortlist_of(student_id: int) -> QuerySet[Bookmark, int]:
    return Bookmark.objects.filter(student=student_id).values_list("project", flat=True)
