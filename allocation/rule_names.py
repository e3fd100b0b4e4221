"""Short labels for rules, for tables. Whole sentences come from the engine."""

from django.utils.translation import gettext as _

from matchround.explain.wording import Wording


def describe_minimum(words: Wording, rule: str) -> str:
    """What a `lower:` or `quota:` rule counts."""
    quota = words.bounds(rule)
    assert quota is not None
    label = _("“%(who)s” students in %(place)s") if quota.who else _("Students in %(place)s")
    return label % {"who": quota.who, "place": words.place(quota.projects)}


def describe_bounds(lower: int, upper: int | None) -> str:
    bounds = {"lower": lower, "upper": upper}
    if upper is None:
        return _("at least %(lower)d") % bounds
    if lower == upper:
        return _("exactly %(lower)d") % bounds
    return (_("%(lower)d to %(upper)d") if lower else _("at most %(upper)d")) % bounds
