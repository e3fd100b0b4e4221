"""Where a run could have placed more, and the one step that tries it."""

from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Phase, Run
from allocation.models.rounds import SilentStudents
from allocation.permissions import rankings_are_closed
from allocation.services.base.locking import locks
from allocation.services.roster.participation import declared_leftovers
from allocation.services.rounds.rounds import declare_policies
from allocation.services.runs.changes import Change, ChangeKind, merged
from allocation.services.runs.fewest_moves import with_fewest_moves
from allocation.services.runs.runs import launch_run, repeat_of, start_variant
from matchround import METHODS
from matchround.facts import PLACES_THE_MOST
from matchround.settings import DEFAULT_TIME_LIMIT
from solverworker.models import Job


class Vacancy(NamedTuple):
    students: int
    """Those who have neither a list nor a place."""
    seats: int
    is_bound: bool
    """Whether the loads leave at most that many of the empty seats free."""


def shortfall_of(run: Run) -> str:
    """Empty unless the run places fewer than its ceiling."""
    message = str(run.summary.get("shortfall", {}).get("message", ""))
    if message and run.is_stale:
        return f"{message} " + _("These counts are from before the round changed.")
    return message


def fuller_run(run: Run) -> Run | None:
    """What `place_the_most` has started from this run."""
    tried = run.what_ifs.filter(kind=Run.Kind.PLAIN, job__method=PLACES_THE_MOST, changes=_all_changes(run))
    return tried.exclude(job__state__in=[Job.State.CANCELLED, Job.State.FAILED]).order_by("pk").last()


@locks("run.round")
def place_the_most(*, actor: User, run: Run) -> Run:
    """A run like this one that places all whom the rules allow. Asked twice, it gives the same run."""
    if not shortfall_of(run):
        raise ValidationError(_("No allocation is known that places more than this run."))
    if earlier := fuller_run(run):
        return earlier
    settings: dict[str, Any] = {"objectives": METHODS[PLACES_THE_MOST].default_objectives, "formulation": "auto"}
    if "moves" in run.job.settings["objectives"]:
        settings = with_fewest_moves(PLACES_THE_MOST, settings)
    # A method that needs no search may have been given next to no time.
    time_limit = max(run.job.settings["time_limit"], DEFAULT_TIME_LIMIT)
    return start_variant(
        actor=actor, source=run, changes=_changes(run), method=PLACES_THE_MOST, time_limit=time_limit, **settings
    )


def _changes(run: Run) -> list[Change]:
    if not run.summary.get("shortfall", {}).get("has_advantages"):
        return []
    return [Change(ChangeKind.NO_ADVANTAGES, "", _("Without reserved seats and bonus points"))]


def _all_changes(run: Run) -> list[dict[str, Any]]:
    return merged(run.unadopted_changes, _changes(run))


def vacancy_of(run: Run) -> Vacancy | None:
    """Only where a new run like this one could fill the seats. After publication that takes an amendment."""
    round = run.round
    is_repeatable = run.has_assignment and run.kind == Run.Kind.PLAIN and not run.is_what_if
    if not is_repeatable or "leftover" not in METHODS[run.job.method].rules:
        return None
    if round.phase == Phase.PUBLISHED or not rankings_are_closed(round):
        return None
    silent = round.students.silent().filter(leftover=False, at_least=None).exclude(pk__in=declared_leftovers(round))
    students = run.placements.filter(team=None, fixed=False, student__in=silent).count()
    teams = run.teams.filter(closed=False).only("run", "upper", "sizes", "resource_seats", "placed") if students else ()
    # Only the teams that run have seats to fill.
    rooms = ((team.upper * max(1, len(team.sizes)), team.resource_seats, team.placed) for team in teams)
    seats = sum(max(0, (upper if given is None else min(upper, given)) - placed) for upper, given, placed in rooms)
    room = min(seats, run.summary.get("load_room", seats))
    return Vacancy(students, room, room < seats) if room else None


@locks("run.round")
def fill_seats(*, actor: User, run: Run, request_key: str = "") -> Run:
    """Lets the round's students without a list take leftover seats, and runs it again with this run's settings."""
    round = run.round
    if earlier := repeat_of(round, request_key):
        return earlier
    if vacancy_of(run) is None:
        raise ValidationError(_("This run has no free seats that students without a list could still be given."))
    declare_policies(actor=actor, round=round, silent_students=SilentStudents.LEFTOVER)
    settings = {"method": run.job.method, **run.job.settings}
    return launch_run(actor=actor, round=round, base=run.base, request_key=request_key, **settings)
