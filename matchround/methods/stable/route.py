"""The fastest exact route. CP-SAT is imported only where something is left for it, as that takes half a second."""

from matchround.arrays import Arrays
from matchround.methods.stable.answer import Aims
from matchround.methods.stable.contest import Contest
from matchround.methods.stable.enumeration import are_few, bars_in_doubt, stable_assignments
from matchround.methods.stable.narrowing import Narrowing
from matchround.task import Attempt, Goal, Task

_USUAL_SWEEPS = 40


def run(task: Task) -> Attempt:
    arrays, settings, clock = task.arrays, task.settings, task.clock
    contest = Contest(arrays, settings.ties)
    aims = Aims(task, contest)
    if settings.formulation != "auto" and task.goal is Goal.BEST:
        from matchround.methods.stable.printed.solving import solve_as_printed

        return solve_as_printed(task, contest, aims)
    if (contest.seats < 0).any():
        return Attempt("infeasible")

    clock.report("Narrowing the cutoffs")
    narrowing = Narrowing(contest, minimums_may_fall=task.goal is Goal.REPAIR)
    is_plain = not _has_side_conditions(arrays)
    if is_plain and not arrays.market.common_quotas and not arrays.may_close.any() and _wants_an_extreme(task):
        # Here the two bounds are deferred acceptance from the two sides, a whole round at a time. Where rejections
        # come in long chains, proposing one at a time is quicker.
        if settings.favour == "projects" and task.goal is Goal.BEST:
            narrowing.run(clock)
            bars = narrowing.high
        else:
            bars = narrowing.low if narrowing.run(clock, _USUAL_SWEEPS) else contest.lowest_bars()
        return aims.attempt(contest.induce(bars), bars)
    narrowing.run(clock)
    if is_plain and not narrowing.may_open_or_close.any() and are_few(narrowing, options := bars_in_doubt(narrowing)):
        best = min(stable_assignments(narrowing, options), key=lambda found: aims.cost(found[0]), default=None)
        return Attempt("infeasible") if best is None else aims.attempt(*best)

    from matchround.methods.stable.remainder import settle

    return settle(task, narrowing, aims)


def _has_side_conditions(arrays: Arrays) -> bool:
    """The minimum of a project that may close is none: narrowing opens a project only once it is met."""
    has_minimum = (arrays.lower > arrays.fixed_count) & ~arrays.may_close
    return bool(has_minimum.any() or set(arrays.market.rules()) - {"lower", "common_quotas", "fixed"})


def _wants_an_extreme(task: Task) -> bool:
    """Whether an assignment that is best for every student at once (or worst) is sure to be the optimum.

    `rank` or `generous` ahead of `size` can gain by placing fewer.
    """
    objectives = task.settings.objectives
    return task.goal is not Goal.BEST or (objectives[0] in ("size", "greedy") and "moves" not in objectives)
