from typing import Any

from django import template
from django.template.defaultfilters import floatformat

from allocation.models import Run
from allocation.tickets import with_names

register = template.Library()


@register.inclusion_tag("allocation/sort_header.html", takes_context=True)
def sort_header(context: template.Context, key: str, label: str, classes: str = "") -> dict[str, Any]:
    """A column's heading that sorts by it. A `key` with a minus sorts downwards first."""
    request = context["request"]
    now = request.GET.get("sort", "")
    is_current = now.removeprefix("-") == key.removeprefix("-")
    reverse = now[1:] if now.startswith("-") else f"-{now}"
    return {
        "request": request,
        "label": label,
        "classes": classes,
        "sortable": context.get("sortable", False),
        "order": ("descending" if now.startswith("-") else "ascending") if is_current else "",
        "next": reverse if is_current else key,
    }


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else floatformat(value, f"{decimals}g")


@register.filter
def signed(value: float, decimals: int = 0) -> str:
    return f"{'+' if value > 0 else '−' if value < 0 else ''}{number(abs(value), decimals)}"


@register.filter
def named_changes(run: Run) -> list[dict[str, Any]]:
    labels = with_names(run.round, (change["label"] for change in run.changes))
    return [change | {"label": label} for change, label in zip(run.changes, labels, strict=True)]
