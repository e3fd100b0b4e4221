"""The projects of a round, as one student searches them."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Q, QuerySet

from allocation.collation import as_read, fold, matching, reading_key, shown_name
from allocation.listing_order import in_catalogue
from allocation.models import Bookmark, Company, Project, Round, Student
from allocation.services.base.editions import per_edition

_MOST_WORDS = 8


class CatalogueQuery(NamedTuple):
    text: str = ""
    company: int | None = None
    only_open: bool = False
    only_shortlist: bool = False
    keyword: str = ""
    programme: str = ""
    """A type or a tag. It finds what such a student may take, and so what is open to all as well."""


def find_projects(student: Student, search: CatalogueQuery, closed: Collection[int]) -> QuerySet[Project]:
    """Each word must occur in the title, description, keywords or a supervisor. `closed` are not open to them."""
    found = student.round.projects.offered().with_supervisors().order_by(in_catalogue(student.round), "pk")
    everything = student.round.projects.alias(title=shown_name())
    for word in search.text.split()[:_MOST_WORDS]:
        by_text = matching(everything, word, "title", "description", "keywords")
        by_name_of_supervisor = everything.supervised_by(matching(student.round.companies.all(), word, "name"))
        found = found.filter(Q(pk__in=by_text.values("pk")) | Q(pk__in=by_name_of_supervisor.values("pk")))
    if search.company is not None:
        found = found.supervised_by(student.round.companies.filter(pk=search.company))
    if search.keyword:
        wanted, rows = fold(search.keyword), everything.exclude(keywords="").values_list("pk", "keywords")
        found = found.filter(pk__in=[pk for pk, keywords in rows if wanted in _keywords_in(keywords)])
    if search.programme:
        found = found.filter(Q(open_to=[]) | Q(open_to__holds=search.programme))
    if search.only_open:
        found = found.exclude(pk__in=closed)
    if search.only_shortlist:
        found = found.filter(bookmarks__student=student)
    return found


@lru_cache(maxsize=4096)
def _keywords_in(text: str) -> dict[str, str]:
    """Each as it is written, by how it is compared."""
    return {fold(word): word for part in re.split(r"[,;\n]", text) if (word := " ".join(part.split()))}


@lru_cache(maxsize=16)
def keywords_among(texts: tuple[str, ...]) -> list[str]:
    """Each once, in the order of reading. `texts` are the projects' keywords."""
    words = {key: word for text in sorted(texts, reverse=True) for key, word in _keywords_in(text).items()}
    return sorted(words.values(), key=reading_key)


def programmes_among(limits: Iterable[list[str]]) -> list[str]:
    """`limits` are whom the projects are open to."""
    return sorted(set().union(*limits), key=reading_key)


@per_edition
def companies_offering(round: Round, only: frozenset[int] | None) -> list[tuple[int, str, int | None]]:
    """Each with its name, and its load if it has one. `only` narrows the projects, by id."""
    projects = round.projects.offered()
    companies = Company.objects.supervising(projects if only is None else projects.filter(pk__in=only))
    return list(companies.order_by(as_read("name")).values_list("pk", "name", "load"))


def shortlist_of(student_id: int) -> QuerySet[Bookmark, int]:
    return Bookmark.objects.filter(student=student_id).values_list("project", flat=True)
