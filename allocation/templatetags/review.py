from typing import Any

from django import template
from django.template.defaultfilters import floatformat
from django.urls import reverse

from allocation.figures import FIGURES, shifts, value_of
from allocation.models import Round, Run
from allocation.services.publishing.cutoffs import run_with_public_cutoffs
from allocation.services.runs.what_ifs import is_adoptable
from allocation.tickets import with_names

register = template.Library()


@register.inclusion_tag("allocation/base/sort_header.html", takes_context=True)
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


@register.inclusion_tag("allocation/publishing/cutoffs_link.html")
def cutoffs_link(round: Round, route: str) -> dict[str, Any]:
    """`route` is `student-cutoffs` or `company-cutoffs`. Nothing is drawn unless the cutoffs are published."""
    return {"url": reverse(route, args=[round.pk]) if run_with_public_cutoffs(round) else None}


@register.inclusion_tag("allocation/coordinator/runs/parts/changes.html", takes_context=True)
def what_if_card(context: template.Context, run: Run) -> dict[str, Any]:
    source = run.parent if run.is_what_if and run.has_assignment else None
    return {
        "may_change": context.get("may_change"),
        "round": run.round,
        "run": run,
        "is_adoptable": is_adoptable(run),
        "withdraws": any(change["rule"].startswith("drop:") for change in run.changes),
        "before": source,
        "after": run,
        "shifts": shifts(source, run, ("placed", "first", "mean", "envy")) if source and source.has_assignment else (),
    }


@register.filter
def figure_of(run: Run, key: str) -> str:
    return number(value_of(run, key), FIGURES[key].decimals)


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else floatformat(value, f"{decimals}g")


@register.filter
def signed(value: float, decimals: int = 0) -> str:
    return f"{'+' if value > 0 else '−' if value < 0 else ''}{number(abs(value), decimals)}"


@register.filter
def in_names(changes: list[dict[str, Any]], round: Round) -> list[dict[str, Any]]:
    labels = with_names(round, (change["label"] for change in changes))
    return [change | {"label": label} for change, label in zip(changes, labels, strict=True)]
