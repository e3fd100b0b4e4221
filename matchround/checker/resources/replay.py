"""The four mechanisms, run again from their definitions. Those that ask what fits may raise `TooLongError`."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from math import ceil
from typing import Any, TypeAlias

from matchround.checker import lottery
from matchround.checker.resources.packing import Packer
from matchround.checker.scores import Scores
from matchround.errors import InputError
from matchround.market import Market, Score, Student

MECHANISMS = ("sd", "acda", "ada", "svda")
_ORDERS = ("lottery", "score", "listed")

Places: TypeAlias = dict[str, str]
"""From students, or from resources, to projects."""


class Turns:
    """The order of the students, and each one's applications, with every tie broken by the lottery."""

    def __init__(self, market: Market, settings: Mapping[str, Any]) -> None:
        self.market = market
        self.projects = {project.id: project for project in market.projects}
        self.scores = Scores(market)
        self._seed = str(settings.get("seed", 0))
        self._order, self._sample = settings.get("order", "lottery"), settings.get("sample", 0.1)
        if self._order not in _ORDERS:
            raise InputError.at("settings.order", f"{self._order!r} is not one of {', '.join(_ORDERS)}.")
        if isinstance(self._sample, bool) or not isinstance(self._sample, int | float | Decimal):
            raise InputError.at("settings.sample", f"{self._sample!r} is not a number.")
        if not 0 <= float(self._sample) <= 1:
            raise InputError.at("settings.sample", f"{self._sample} is not a share of the students from 0 to 1.")

    @cached_property
    def drawn(self) -> dict[str, int]:
        return lottery.positions(self.market.students, self._seed)

    @cached_property
    def order(self) -> list[Student]:
        if self._order == "listed":
            return list(self.market.students)
        by_lottery = sorted(self.market.students, key=lambda student: self.drawn[student.id])
        if self._order == "lottery":
            return by_lottery
        return sorted(by_lottery, key=lambda student: (student.score is not None, student.score or 0), reverse=True)

    @property
    def sample_size(self) -> int:
        return ceil(Decimal(str(self._sample)) * len(self.market.students))

    def applications(self, student: Student) -> Iterator[str]:
        for tie in student.choices:
            for project in tie if len(tie) == 1 else lottery.in_drawn_order(student, tie, self._seed):
                if student.id not in self.projects[project].refuses:
                    yield project


def serial_dictatorship(turns: Turns, students: Sequence[Student], packer: Packer) -> Places:
    places, counts, shut = {}, Counter[str](), set()
    for student in students:
        for project in turns.applications(student):
            if project not in shut and counts[project] < turns.projects[project].upper:
                if packer.has_room(counts, project):
                    places[student.id] = project
                    counts[project] += 1
                    break
                shut.add(project)
    return places


class _Proposals:
    """Deferred acceptance among the students admitted so far."""

    def __init__(self, turns: Turns, seats: Mapping[str, int]) -> None:
        self._turns = turns
        self._seats = seats
        self._held: dict[str, list[tuple[Score, int, Student, Iterator[str]]]] = defaultdict(list)

    def admit(self, student: Student) -> str | None:
        """The project that now holds one more, if any does."""
        turns, untried = self._turns, self._turns.applications(student)
        while (project := next(untried, None)) is not None:
            [score] = turns.scores.of_applicants([student], turns.projects[project])
            held, proposal = self._held[project], (score, -turns.drawn[student.id], student, untried)
            if len(held) < self._seats[project]:
                heapq.heappush(held, proposal)
                return project
            _, _, student, untried = heapq.heappushpop(held, proposal)
        return None

    def places(self) -> Places:
        return {student.id: project for project, held in self._held.items() for _, _, student, _ in held}


def deferred_acceptance(turns: Turns, students: Iterable[Student], seats: Mapping[str, int]) -> Places:
    proposals = _Proposals(turns, seats)
    for student in students:
        proposals.admit(student)
    return proposals.places()


def adaptive_deferred_acceptance(turns: Turns, packer: Packer) -> Places:
    """Mechanism 3. `most` is a project's quota over all stages, so a forbidden project's is what it holds."""
    most = {project.id: project.upper for project in turns.market.projects}
    for project in packer.listed:
        most[project] = min(most[project], sum(r.seats for r in turns.market.resources if project in r.projects))
    settled: Places = {}
    counts, stage = Counter[str](), _Proposals(turns, dict(most))
    for student in turns.order:
        if (grown := stage.admit(student)) is None:
            continue
        counts[grown] += 1
        if forbidden := [p for p in packer.listed if counts[p] < most[p] and not packer.has_room(counts, p)]:
            settled |= stage.places()
            most |= {project: counts[project] for project in forbidden}
            stage = _Proposals(turns, {project: quota - counts[project] for project, quota in most.items()})
    return settled | stage.places()


def evenly_given(market: Market) -> Places:
    given, seats = {}, Counter[str]()
    for resource in sorted(market.resources, key=lambda resource: -resource.seats):
        given[resource.id] = min(resource.projects, key=seats.__getitem__)
        seats[given[resource.id]] += resource.seats
    return given


def by_votes(turns: Turns) -> dict[str, list[str]]:
    """Each resource's projects, the one with the most Borda points from the sample first."""
    points = Counter[str]()
    for student in turns.order[: turns.sample_size] if turns.market.resources else ():
        for before, project in enumerate(turns.applications(student)):
            points[project] += len(turns.projects) - before
    return {r.id: sorted(r.projects, key=lambda project: -points[project]) for r in turns.market.resources}


def given_for_sample(turns: Turns, sample: Places, packer: Packer) -> Places:
    """Step 2 of Mechanism 4."""
    counts, kept = Counter(sample.values()), {resource.id: resource for resource in turns.market.resources}
    largest_first = sorted(kept.values(), key=lambda resource: -resource.seats)
    for resource in largest_first:
        if packer.seating(counts, [other for other in kept.values() if other is not resource]) is not None:
            del kept[resource.id]
    given, favourites = {}, by_votes(turns)
    for resource in largest_first:
        for project in favourites[resource.id]:
            given[resource.id] = project
            if resource.id not in kept:
                break
            kept[resource.id] = resource._replace(projects=(project,))
            if packer.seating(counts, list(kept.values())) is not None:
                break
    return given
