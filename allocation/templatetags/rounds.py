from typing import Any

from django import template
from django.urls import reverse

from allocation.bounds import describe_bounds
from allocation.charts.axes import as_percent
from allocation.models import Round
from allocation.navigation import SECTIONS

register = template.Library()


@register.inclusion_tag("allocation/coordinator/base/sidebar.html")
def round_sidebar(round: Round, path: str) -> dict[str, Any]:
    links = [(reverse(section.route, args=[round.pk]), section.label) for section in SECTIONS]
    current = max((url for url, _label in links if path.startswith(url)), key=len, default=None)
    return {"round": round, "links": links, "current": current}


@register.filter
def bounds(limited: Any) -> str:
    """The `lower` and `upper` of a project, a team or a quota, in words."""
    return describe_bounds(limited.lower, limited.upper)


@register.filter
def percent_of(part: float, whole: float) -> str:
    """A length in a chart."""
    return as_percent(min(100, 100 * part / whole) if whole else 0)


@register.filter
def figure(value: Any) -> str:
    """An objective's value or bound: a number, a list of counts, or nothing."""
    if isinstance(value, list):
        return " · ".join(map(figure, value))
    return "–" if value is None else f"{value:,}"
