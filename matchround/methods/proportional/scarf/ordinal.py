"""Scarf's ordinal pivot, with the orders of §7.3.1. Generators are never listed: each pivot searches for its own."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.scarf.generators import Pattern, patterns

Merit: TypeAlias = tuple[int, ...]
"""A project's opinion of a generator: its students and their turns, weakest first. Larger is better."""
Liking: TypeAlias = tuple[int, int, Merit]
"""A row's opinion of a column. Larger is better. For a student: the project, their turn, then the project's opinion."""


class Generator(NamedTuple):
    project: int
    pattern: Pattern
    applications: tuple[int, ...]
    merit: Merit


Column: TypeAlias = Generator | int
"""A whole number stands for that row's slack."""

_SLACK: Liking = (-(2**62), 0, ())
"""Every row likes its own slack least."""


class OrdinalBasis:
    """Columns of which each is the least liked by exactly one row, such that no column beats all those minima.

    Rows are the students, then the projects, then `start`: an extra row that has no entries but an opinion of every
    generator. The algorithm runs until its slack comes in.
    """

    def __init__(self, groups: Groups) -> None:
        arrays = groups.arrays
        self._students = len(arrays.students)
        self.start = self._students + len(arrays.projects)
        self._student: list[int] = arrays.student.tolist()
        self._first: list[int] = arrays.first.tolist()
        self._project: list[int] = arrays.project.tolist()
        self._group: list[int] = groups.of_application.tolist()
        self._standing: list[int] = groups.standing.tolist()
        self._turns = 1 + max(map(len, groups.of_project), default=0)
        self._patterns = [_patterns_at(groups, project) for project in range(len(arrays.projects))]
        self._willing: list[list[int]] = [members.tolist() for members in groups.members]
        """Each group's applications, best first, less those whose student's minimum is at a better project."""
        self._likings: list[dict[Column, Liking]] = [{row: _SLACK} for row in range(self.start)]
        self._likings.append({})
        self._minimum = [_SLACK] * (self.start + 1)
        self._held_by: dict[Column, int] = {row: row for row in range(self.start)}
        """For each column, the row that likes it least."""

    def begin(self) -> Column:
        """Completes the basis of slacks."""
        return self._bring_in(self.start)

    def replace(self, column: Column) -> Column:
        """Takes a column out, and returns the only other one that makes a basis with the rest."""
        for row, _ in self._opinions(column):
            del self._likings[row][column]
        row = self._held_by.pop(column)
        likings = self._likings[row]
        least = min(likings, key=likings.__getitem__)
        freed, self._held_by[least] = self._held_by[least], row
        self._set_minimum(row, likings[least])
        return self._bring_in(freed)

    def _bring_in(self, row: int) -> Column:
        column = self._favourite(row) or row
        for each, liking in self._opinions(column):
            self._likings[each][column] = liking
        self._held_by[column] = row
        self._set_minimum(row, self._likings[row][column])
        return column

    def _opinions(self, column: Column) -> Iterator[tuple[int, Liking]]:
        if isinstance(column, int):
            yield column, _SLACK
            return
        for application, slot in zip(column.applications, column.pattern.slots, strict=True):
            yield self._student[application], (-application, slot.turn, column.merit)
        yield self._students + column.project, (0, 0, column.merit)
        yield self.start, (-column.project, 0, column.merit)

    def _set_minimum(self, row: int, liking: Liking) -> None:
        if row < self._students:
            end = self._first[row + 1]
            before, after = min(end, 1 - self._minimum[row][0]), min(end, 1 - liking[0])
            for application in range(before, after):
                insort(self._willing[self._group[application]], application, key=self._standing.__getitem__)
            for application in range(after, before):
                willing = self._willing[self._group[application]]
                del willing[bisect_left(willing, self._standing[application], key=self._standing.__getitem__)]
        self._minimum[row] = liking

    def _favourite(self, row: int) -> Generator | None:
        """The generator that this row likes best, of those that beat every other row's minimum.

        None is better than the row's own old minimum, as the old basis was one, so the search starts there.
        """
        old = self._minimum[row]
        if row == self.start:
            projects = range(0 if old is _SLACK else -old[0], len(self._patterns))
            found = (self._best(project, self._patterns[project], self._floor(project, row)) for project in projects)
            return next(filter(None, found), None)
        if row >= self._students:
            project = row - self._students
            return self._best(project, self._patterns[project], self._floor(project, row))
        for application in range(-old[0], self._first[row + 1]):
            project, group = self._project[application], self._group[application]
            by_turn: dict[int, list[Pattern]] = {}
            for pattern in self._patterns[project]:
                for slot in pattern.slots:
                    if slot.group == group and (-application, slot.turn) <= old[:2]:
                        by_turn.setdefault(slot.turn, []).append(pattern)
            for turn in sorted(by_turn, reverse=True):
                if best := self._best(project, by_turn[turn], self._floor(project, row), application):
                    return best
        return None

    def _floor(self, project: int, free_row: int) -> Merit | None:
        """The merit that the project's row and the starting row ask a generator to beat. None if none can."""
        own = () if free_row == self._students + project else self._minimum[self._students + project][2]
        frontier, _, merit = self._minimum[self.start]
        if free_row == self.start or -project > frontier:
            return own
        return max(own, merit) if -project == frontier else None

    def _best(
        self, project: int, among: Sequence[Pattern], floor: Merit | None, given: int | None = None
    ) -> Generator | None:
        """The generator of most merit that holds the given application, and that all its other students agree to."""
        best = None
        for pattern in among if floor is not None else ():
            best = self._sweep(project, pattern, best.merit if best else floor or (), given) or best
        return best

    def _sweep(self, project: int, pattern: Pattern, floor: Merit, given: int | None) -> Generator | None:
        """Starts with the best of each group. Merit only falls from there, so whoever objects once is out for good."""
        slots, minimum, student, standing, turns = (
            pattern.slots,
            self._minimum,
            self._student,
            self._standing,
            self._turns,
        )
        own = None if given is None else self._group[given]
        queues = [
            iter([given] if slot.group == own and given is not None else self._willing[slot.group]) for slot in slots
        ]
        chosen = [next(queue, -1) for queue in queues]
        if -1 in chosen:
            return None
        codes = [slot.turn - turns * standing[a] for a, slot in zip(chosen, slots, strict=True)]
        while (merit := tuple(sorted(codes))) > floor:
            is_agreed = True
            for k, (group, turn, _) in enumerate(slots):
                application = chosen[k]
                if group == own or (-application, turn, merit) > minimum[student[application]]:
                    continue
                for application in queues[k]:
                    if (-application, turn, merit) > minimum[student[application]]:
                        break
                else:
                    return None
                chosen[k], codes[k], is_agreed = application, turn - turns * standing[application], False
            if is_agreed:
                return Generator(project, pattern, tuple(chosen), merit)
        return None


def _patterns_at(groups: Groups, project: int) -> list[Pattern]:
    """A project has none if it has no seat, or if its applicants cannot meet its shares in any numbers."""
    own = groups.of_project[project]
    is_starved = any(groups.bands[g].lower > 0 and not len(groups.members[g]) for g in own)
    if is_starved or groups.arrays.upper[project] == 0:
        return []
    return patterns({g: groups.bands[g] for g in own if len(groups.members[g])})
