"""Who could claim an empty seat if the resources were given out afresh (Definition 2.7). This needs a solver."""

from collections import defaultdict

from matchround.checker import Outcome
from matchround.clock import Clock, OutOfTimeError
from matchround.market import Market
from matchround.methods.resources.fit import Fit
from matchround.methods.resources.stock import Stock
from matchround.result import Result


def possible_claims(market: Market, result: Result, time_limit: float = 60) -> list[str] | None:
    """The students who alone could move to a project that they want and still fit. None if time runs out first.

    The result must have passed `check`. Only `upper` and resources count, not the market's other rules.
    """
    assert result.assignment is not None
    outcome, clock = Outcome(market, result.assignment), Clock(time_limit)
    index = {project.id: j for j, project in enumerate(market.projects)}
    upper = [project.upper for project in market.projects]
    wishes: dict[str | None, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for project, queue in outcome.queues.items():
        for student in queue.students:
            wishes[result.assignment[student.id]][project].append(student.id)

    def fit_after_leaving(place: str | None) -> Fit:
        stock = Stock(market.resources, index)
        holders = ((result.resources or {})[resource.id] for resource in market.resources)
        stock.apply({resource: index[holder] for resource, holder in enumerate(holders) if holder is not None})
        return Fit(stock, upper, clock, [len(outcome.holders[project]) - (project == place) for project in index])

    claimants: set[str] = set()
    try:
        as_it_is = fit_after_leaving(None)
        for place, wanted in wishes.items():
            # Leaving a project that needs no resource frees none.
            fit = fit_after_leaving(place) if place and as_it_is.stock.is_listed[index[place]] else as_it_is
            for project, students in wanted.items():
                if not claimants.issuperset(students) and fit.has_room(index[project]):
                    claimants.update(students)
    except OutOfTimeError:
        return None
    return [student.id for student in market.students if student.id in claimants]
