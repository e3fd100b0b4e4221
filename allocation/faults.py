"""The engine's faults as the refusals that forms and services give."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from matchround import InputError, Settings

MAX_FAULTS_SHOWN = 100


def first_faults(faults: Sequence[object]) -> list[str]:
    shown = [str(fault) for fault in faults[:MAX_FAULTS_SHOWN]]
    if more := len(faults) - len(shown):
        shown.append(_("And %(more)d more.") % {"more": more})
    return shown


def refusal_for(error: InputError) -> ValidationError:
    """The faults of a file, each with its place, as a form shows them."""
    return ValidationError(first_faults(error.problems))


def refusal_by_place(error: InputError) -> ValidationError:
    """Faults of settings under their names, and those of the market as faults of the whole."""
    settings = Settings.__dataclass_fields__
    causes: dict[str, list[str]] = {}
    for problem in error.problems:
        name, cause = (problem.place, problem.cause) if problem.place in settings else ("__all__", str(problem))
        causes.setdefault(name, []).append(cause)
    return ValidationError(causes)
