"""Objectives in words, and the ways to weigh even loads against the students' choices."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils.text import get_text_list
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from matchround import OBJECTIVES, Method
from matchround.facts import terms_of

_IN_A_SUM = {
    "rank": _("the students' ranks"),
    "rank-squares": _("the students' squared ranks"),
    "deficiency": _("the deficiencies"),
    "blocking-pairs": _("the blocking pairs"),
    "envy": _("the cases of justified envy"),
    "cross-type-envy": _("the cases of envy across types"),
    "open-slots": _("the wishes for a free seat"),
    "moves": _("the students moved"),
    "load-sum": _("the loads' distances from their targets"),
    "load-worst": _("the largest distance of a load from its target"),
}


class Evenness(NamedTuple):
    title: StrOrPromise
    stages: tuple[str, ...]
    """They take the place of `rank`."""


# From the students' choices first to even loads first.
EVENNESS = {
    "last": Evenness(_("Choices first"), ("rank", "load-sum")),
    "1": Evenness(_("A student off target weighs one step down a list"), ("rank+load-sum",)),
    "2": Evenness(_("A student off target weighs two steps"), ("rank+2*load-sum",)),
    "5": Evenness(_("A student off target weighs five steps"), ("rank+5*load-sum",)),
    "first": Evenness(_("Even loads first"), ("load-sum", "rank")),
}
USUAL_EVENNESS = "2"


def objective_title(stage: str) -> str:
    if stage == "leftover":
        return gettext("Place the most students who gave no list")
    if stage in OBJECTIVES or not (terms := terms_of(stage)):
        return gettext(OBJECTIVES.get(stage, stage))
    words = [f"{f'{weight} × ' if weight != 1 else ''}{_IN_A_SUM.get(name, name)}" for weight, name in terms]
    return gettext("Keep the sum of %s least") % get_text_list(words, gettext("and"))


def weighs_loads(method: Method) -> bool:
    return method.optimises and "load-sum" in method.objectives


def with_even_loads(method: Method, evenness: str) -> list[str]:
    """The method's own objectives, with the distance from the targets weighed against ranks, or else after them."""
    own = method.default_objectives
    if evenness == "last" or "rank" not in own:
        return [*own, "load-sum"]
    return [stage for name in own for stage in (EVENNESS[evenness].stages if name == "rank" else (name,))]


def evenness_title(method: Method, objectives: Sequence[str]) -> StrOrPromise:
    """Empty unless the objectives are those of `with_even_loads`."""
    return next((each.title for key, each in EVENNESS.items() if with_even_loads(method, key) == list(objectives)), "")


def with_even_sizes(method: Method, chosen: list[str]) -> list[str]:
    """Last, after the chosen objectives or else the method's own, if it takes that one."""
    if "even-sizes" not in method.objectives or "even-sizes" in chosen:
        return chosen
    return [*(chosen or method.default_objectives), "even-sizes"]
