"""Mechanisms 1 to 4. Each determines its assignment, so it ends `optimal`, or runs out of time with nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil

import numpy as np

from matchround.arrays import NONE
from matchround.methods.proposals import Proposals, Seats
from matchround.methods.resources.fit import Fit
from matchround.methods.resources.stock import Stock
from matchround.task import Attempt, Task

_TURNS_BETWEEN_CLOCK_CHECKS = 500


def serial_dictatorship(task: Task) -> Attempt:
    run = _Run(task)
    run.choose_in_turn(run.order)
    run.fit.release_spare()
    return run.attempt()


def artificial_caps(task: Task) -> Attempt:
    run = _Run(task)
    run.stock.spread_evenly()
    run.defer(run.order)
    return run.attempt()


def adaptive(task: Task) -> Attempt:
    run = _Run(task)
    run.defer_in_stages()
    run.fit.release_spare()
    return run.attempt()


def sample_and_vote(task: Task) -> Attempt:
    run = _Run(task)
    # As a float, a tenth of 30 students is a little over 3.
    size = ceil(Fraction(str(task.settings.sample)) * len(run.order))
    run.choose_in_turn(run.order[:size])
    run.give_out_for(run.order[:size])
    run.defer(run.order[size:])
    return run.attempt()


class _Run:
    def __init__(self, task: Task) -> None:
        self._arrays = arrays = task.arrays
        self._clock = task.clock
        self._upper: list[int] = arrays.upper.tolist()
        self._held = arrays.nobody()
        self.stock = Stock(arrays.market.resources, arrays.project_index)
        self.fit = Fit(self.stock, self._upper, task.clock)
        self.order = list(range(len(arrays.students)))
        if task.settings.order == "listed":
            self.order = [arrays.student_index[student.id] for student in arrays.market.students]
        elif task.settings.order == "score":
            scores = [(student.score is not None, student.score or 0) for student in arrays.students]
            self.order.sort(key=scores.__getitem__, reverse=True)

    def _in_turn(self, students: Sequence[int]) -> Iterator[int]:
        for start in range(0, len(students), _TURNS_BETWEEN_CLOCK_CHECKS):
            self._clock.check()
            self._clock.report(f"Placing student {start + 1:,} of {len(students):,}")
            yield from students[start : start + _TURNS_BETWEEN_CLOCK_CHECKS]

    def choose_in_turn(self, students: Sequence[int]) -> None:
        project_of, first = self._arrays.project.tolist(), self._arrays.first.tolist()
        for student in self._in_turn(students):
            for application in range(first[student], first[student + 1]):
                if self.fit.has_room(project_of[application]):
                    self.fit.add(project_of[application])
                    self._held[student] = application
                    break

    def defer(self, students: Sequence[int]) -> None:
        """For the seats that the stock's allocation leaves."""
        seats = [most - taken for most, taken in zip(self.stock.capacities(self._upper), self.fit.count, strict=True)]
        Proposals(self._arrays, self._arrays.level, list(map(Seats, seats)), self._held).admit(self._in_turn(students))

    def defer_in_stages(self) -> None:
        """A stage ends as soon as a project below its quota has no room."""
        stock, fit = self.stock, self.fit
        quota = [
            min(upper, sum(stock.seats[resource] for resource in usable)) if usable else upper
            for upper, usable in zip(self._upper, stock.usable, strict=True)
        ]
        choosers = list(map(Seats, quota))
        admit = Proposals(self._arrays, self._arrays.level, choosers, self._held).admit
        watchers: dict[int, set[int]] = defaultdict(set)
        """For a project, those whose room must be shown again when it is disturbed."""

        def forbidden_among(projects: Iterable[int]) -> Iterator[int]:
            for project in sorted(projects):
                if fit.count[project] < quota[project]:
                    if not fit.has_room(project):
                        yield project
                        continue
                    for other in fit.room_depends_on(project):
                        watchers[other].add(project)

        doubtful = {project for project, is_listed in enumerate(stock.is_listed) if is_listed}
        for student in self._in_turn(self.order):
            if (grown := admit([student])) == NONE or not stock.is_listed[grown]:
                continue
            for disturbed in fit.add(grown):
                doubtful |= watchers.pop(disturbed, set())
            if forbidden := list(forbidden_among(doubtful)):
                # Every place so far is final. Later students compete for the seats that are left.
                choosers[:] = [Seats(own.seats - len(own.kept)) if own.kept else own for own in choosers]
                for project in forbidden:
                    quota[project], choosers[project] = 0, Seats(0)
            doubtful.clear()

    def give_out_for(self, sample: Sequence[int]) -> None:
        """Largest first, each resource is set aside if the sample fits without it. Those that remain are a minimal set.

        Every resource then goes to the project with the most votes; one that remains, to the first that keeps the fit.
        """
        stock, points = self.stock, self._borda_points(sample)
        favourites = [sorted(takers, key=lambda project: -points[project]) for takers in stock.takers]
        needed = [resource for resource in stock.largest_first() if not self.fit.try_confining(resource, [])]
        for resource in needed:
            next(project for project in favourites[resource] if self.fit.try_confining(resource, [project]))
        for resource, projects in enumerate(favourites):
            stock.move(resource, (stock.takers[resource] or projects)[0])

    def _borda_points(self, sample: Sequence[int]) -> list[float]:
        arrays = self._arrays
        votes = np.flatnonzero(np.isin(arrays.student, sample))
        points = len(arrays.projects) - (votes - arrays.first[arrays.student[votes]])
        return list(np.bincount(arrays.project[votes], points, minlength=len(arrays.projects)))

    def attempt(self) -> Attempt:
        projects = self._arrays.projects
        resources = {
            resource.id: None if holder == NONE else projects[holder].id
            for resource, holder in zip(self._arrays.market.resources, self.stock.holder, strict=True)
        }
        return Attempt("optimal", self._held, repeatable=True, resources=resources or None)
