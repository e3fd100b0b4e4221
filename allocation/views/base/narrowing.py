"""A list of students, narrowed to the type and the tag that its address asks for."""

from typing import TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest

M = TypeVar("M", bound=Model)


def narrowed(request: HttpRequest, rows: QuerySet[M], way: str = "") -> QuerySet[M]:
    """`way` leads from a row to whatever has its `type` and `tags`, as "placement__" does."""
    for parameter, lookup in (("type", "type"), ("tag", "tags__holds")):
        if name := request.GET.get(parameter, "").replace("\x00", ""):
            rows = rows.filter(**{way + lookup: name})
    return rows
