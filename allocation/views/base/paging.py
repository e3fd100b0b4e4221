"""What the address of a table asks for: a page, a search, an order."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Expression, F, Model, QuerySet
from django.http import HttpRequest

from allocation.collation import matching

M = TypeVar("M", bound=Model)
Columns: TypeAlias = Mapping[str, str | Expression]

PAGE_SIZE = 50


def page_of(
    request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], size: int = PAGE_SIZE, *, parameter: str = "page"
) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get(parameter))


def searched(request: HttpRequest, rows: QuerySet[M], *fields: str) -> QuerySet[M]:
    """The rows in which one of `fields` holds the text of the search box."""
    text = request.GET.get("q", "").replace("\x00", "").strip()[:200]
    return matching(rows, text, *fields) if text else rows


def sorted_by(request: HttpRequest, rows: QuerySet[M], columns: Columns) -> QuerySet[M]:
    """The rows in the order that a `sort_header` asks for, if any does. `columns` gives what each key sorts by."""
    asked = request.GET.get("sort", "")
    field = columns.get(asked.removeprefix("-"))
    if field is None:
        return rows
    order = F(field) if isinstance(field, str) else field
    if asked.startswith("-"):
        return rows.order_by(order.desc(nulls_last=True), "-pk")
    return rows.order_by(order.asc(nulls_last=True), "pk")


def asked_number(request: HttpRequest, name: str) -> int | None:
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 10 else None
