from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest

M = TypeVar("M", bound=Model)

PAGE_SIZE = 50


def page_of(request: HttpRequest, rows: QuerySet[Any], size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def searched(request: HttpRequest, rows: QuerySet[M], *fields: str) -> QuerySet[M]:
    """The rows in which one of `fields` holds the text of the search box."""
    text = request.GET.get("q", "").replace("\x00", "").strip()[:200]
    matches = Q()
    for field in fields:
        matches |= Q(**{f"{field}__icontains": text})
    return rows.filter(matches) if text else rows
