"""What a round asks of every list, whether a student, a coordinator, a program or a file hands it in."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.models import Round

P = TypeVar("P", bound=Hashable)


class ListRule(Enum):
    ONCE_EACH = auto()
    FEWEST = auto()
    MOST = auto()
    NO_TIES = auto()
    OPEN = auto()
    PROMISE = auto()


SETTINGS = {ListRule.FEWEST: "min_choices", ListRule.MOST: "max_choices", ListRule.NO_TIES: "allow_ties"}


class ListBreach(NamedTuple):
    rule: ListRule
    project: object = ""
    limit: int = 0
    cause: str = ""

    def for_student(self) -> str:
        return {
            ListRule.ONCE_EACH: _("%(project)s is on your list twice."),
            ListRule.FEWEST: ngettext(
                "Choose at least %(limit)d project.", "Choose at least %(limit)d projects.", self.limit
            ),
            ListRule.MOST: ngettext(
                "Choose at most %(limit)d project.", "Choose at most %(limit)d projects.", self.limit
            ),
            ListRule.NO_TIES: _("This round does not allow ties."),
            ListRule.OPEN: _("Take %(project)s off your list. %(cause)s."),
            ListRule.PROMISE: _("Keep %(project)s on your list: you were promised it or one that you like better."),
        }[self.rule] % self._asdict()

    def for_coordinator(self) -> str:
        return {
            ListRule.ONCE_EACH: _("It has %(project)s twice."),
            ListRule.FEWEST: _("It is too short: the round asks for at least %(limit)d."),
            ListRule.MOST: _("It is too long: the round allows at most %(limit)d."),
            ListRule.NO_TIES: _("It has a tie, and the round allows no ties."),
            ListRule.OPEN: _("%(project)s is closed to them. %(cause)s."),
            ListRule.PROMISE: _("They were promised %(project)s or better, and their new list lacks it."),
        }[self.rule] % self._asdict()


def has_own_list_rules(round: Round) -> bool:
    """Whether they differ from those that every round starts with."""
    return any(getattr(round, name) != getattr(Round(), name) for name in SETTINGS.values())


def fewest_choices(round: Round, open_projects: int) -> int:
    return min(round.min_choices, open_projects)


def breaches_of(
    round: Round,
    ranking: Sequence[Sequence[P]],
    *,
    open_projects: int,
    obstacle: Callable[[P], str | None],
    promised: P | None,
) -> Iterator[ListBreach]:
    """`open_projects` counts those that the student may take, and `obstacle` says why they may not take one."""
    listed = Counter(project for tie in ranking for project in tie)
    yield from (ListBreach(ListRule.ONCE_EACH, project) for project, times in listed.items() if times > 1)
    if len(listed) < (fewest := max(1, fewest_choices(round, open_projects))):
        yield ListBreach(ListRule.FEWEST, limit=fewest)
    if len(listed) > round.max_choices:
        yield ListBreach(ListRule.MOST, limit=round.max_choices)
    if not round.allow_ties and any(len(tie) > 1 for tie in ranking):
        yield ListBreach(ListRule.NO_TIES)
    yield from (ListBreach(ListRule.OPEN, project, cause=cause) for project in listed if (cause := obstacle(project)))
    if promised and promised not in listed:
        yield ListBreach(ListRule.PROMISE, promised)
