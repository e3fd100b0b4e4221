"""The plain causes of an impossible round, found by counting before any solving."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from matchround.arrays import NONE, Arrays, Tally
from matchround.explain.wording import Wording, counted, listing, sentence
from matchround.result import Conflict


class Counting:
    def __init__(self, arrays: Arrays, ties: str) -> None:
        self._arrays = arrays
        self._words = Wording(arrays.market)
        self._seats_bind = ties != "admit-all"

    def conflict(self) -> Conflict | None:
        """Not known to be minimal: a method's fairness may rule out even a part of it."""
        return next(self._conflicts(), None)

    def _conflicts(self) -> Iterator[Conflict]:
        arrays = self._arrays
        minimums = [tally for tally in (*arrays.limits, *arrays.quotas) if tally.lower and tally.waived_by is None]
        minimums.sort(key=lambda tally: tally.rule)
        yield from self._too_many_pinned()
        yield from self._broken_promises()
        for tally in minimums:
            yield from self._shortage([tally])
        side_by_side: dict[tuple[str, object], list[Tally]] = defaultdict(list)
        for tally in minimums:
            side_by_side["who", (tally.rule.partition(":")[0], tally.who)].append(tally)
            if tally.who is not None:
                side_by_side["place", tally.projects].append(tally)
        for tallies in side_by_side.values():
            if len(tallies) > 1 and self._are_disjoint(tallies):
                yield from self._shortage(tallies)
        if len(minimums) > 1 and self._are_disjoint(minimums):
            yield from self._shortage(minimums)

    def _are_disjoint(self, tallies: Sequence[Tally]) -> bool:
        applications = np.concatenate([tally.applications for tally in tallies])
        return len(np.unique(applications)) == len(applications)

    def _shortage(self, tallies: Sequence[Tally]) -> Iterator[Conflict]:
        """Minimums that no student can serve twice need more students, or more seats, than there are."""
        arrays, words = self._arrays, self._words
        need = sum(tally.lower for tally in tallies)
        applications = np.concatenate([tally.applications for tally in tallies])
        applicants = len(np.unique(arrays.student[applications])) + sum(tally.fixed for tally in tallies)
        projects = sorted({project for tally in tallies for project in tally.projects})
        seats = int(arrays.upper[projects].sum())
        # A pinned student with two labels can serve two minimums from one seat.
        twice = sum(tally.fixed for tally in tallies) if len(tallies) > 1 else 0
        if applicants < need:
            where = ("there", "to either")[len(projects) == 2] if len(projects) <= 2 else "to any of them"
            lack = f"only {applicants:,} applied {where}" if applicants else f"none applied {where}"
        elif self._seats_bind and seats < need - twice:
            lack = f"there {'is' if seats == 1 else 'are'} only {counted(seats, 'seat')}"
        else:
            return
        rules = [tally.rule for tally in tallies]
        in_all = f", {need:,} in all" if len(tallies) > 1 else ""
        pins = [f"fixed:{arrays.students[i].id}" for i in sorted(arrays.fixed)] if applicants < need else []
        pins = [pin for pin in pins if self._might_serve(pin.partition(":")[2], tallies)]
        held_back = f" who are free to go: {words.rules(pins)}" if pins else ""
        yield Conflict([*rules, *pins], sentence(f"{words.rules(rules)}{in_all}, but {lack}{held_back}"), minimal=False)

    def _might_serve(self, student_id: str, tallies: Sequence[Tally]) -> bool:
        """Whether a pinned student would count for one of these, were they not pinned."""
        student, index = self._words.students[student_id], self._arrays.project_index
        listed = {index[project] for tie in student.choices for project in tie}
        return any(t.who in (None, student.type, *student.tags) and listed.intersection(t.projects) for t in tallies)

    def _too_many_pinned(self) -> Iterator[Conflict]:
        arrays, words = self._arrays, self._words
        for tally in (*(arrays.limits if self._seats_bind else ()), *arrays.quotas):
            if tally.upper is None or tally.fixed <= tally.upper:
                continue
            counts = arrays.labelled[tally.who] if tally.who else None
            pinned = sorted(
                arrays.students[i].id
                for i, j in arrays.fixed.items()
                if j != NONE and j in tally.projects and (counts is None or counts[i])
            )[: tally.upper + 1]
            is_quota = tally.rule.startswith("quota:")
            place = words.place([arrays.projects[j].id for j in tally.projects])
            limit = words.rule(tally.rule) if is_quota else f"{place} has {counted(tally.upper, 'seat')}"
            names = listing([words.student(student) for student in pinned])
            rules = [*([tally.rule] if is_quota else []), *(f"fixed:{student}" for student in pinned)]
            verb = "is" if len(pinned) == 1 else "are"
            yield Conflict(rules, sentence(f"{limit}, but {names} {verb} pinned there"), minimal=False)

    def _broken_promises(self) -> Iterator[Conflict]:
        arrays, words = self._arrays, self._words
        for i, rank in arrays.promised_rank.items():
            student = arrays.students[i].id
            promise = f"at-least:{student}"
            if i in arrays.fixed:
                if arrays.written_rank(i, arrays.market.fixed[student]) > rank:
                    rules = [promise, f"fixed:{student}"]
                    yield Conflict(rules, sentence(", but ".join(map(words.rule, rules))), minimal=False)
            elif not (arrays.rank[arrays.first[i] : arrays.first[i + 1]] <= rank).any():
                message = sentence(f"{words.rule(promise)}, but is refused by every such project")
                yield Conflict([promise], message, minimal=False)
