from collections.abc import Mapping
from typing import TypeVar

from django.db.models import F, Model, QuerySet
from django.http import HttpRequest

M = TypeVar("M", bound=Model)


def sorted_by(request: HttpRequest, rows: QuerySet[M], columns: Mapping[str, str]) -> QuerySet[M]:
    """The rows in the order that a `sort_header` asks for, if any does. `columns` gives the field of each key."""
    asked = request.GET.get("sort", "")
    field = columns.get(asked.removeprefix("-"))
    if field is None:
        return rows
    if asked.startswith("-"):
        return rows.order_by(F(field).desc(nulls_last=True), "-pk")
    return rows.order_by(F(field).asc(nulls_last=True), "pk")
