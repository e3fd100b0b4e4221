from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from matchround import InputError

MAX_FAULTS_SHOWN = 100


def refusal_for(error: InputError) -> ValidationError:
    """The faults of a file, each with its place, as a form shows them."""
    faults = [str(problem) for problem in error.problems[:MAX_FAULTS_SHOWN]]
    if (more := len(error.problems) - len(faults)) > 0:
        faults.append(_("And %(more)d more.") % {"more": more})
    return ValidationError(faults)
