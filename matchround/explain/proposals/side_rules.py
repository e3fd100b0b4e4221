"""The rules that one student's move to a project would break."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from matchround.checker import Outcome
from matchround.checker.loads import size_of
from matchround.checker.reasons.claims import Breach, RulesInTheWay
from matchround.checker.shares import has_label, headcount
from matchround.market import Amount, Load, Rule, Share, Student
from matchround.rules.kind import Count, Effect
from matchround.rules.table import counts


class SideRules:
    def __init__(self, outcome: Outcome, shares: Sequence[Share]) -> None:
        """`shares` are those that the assignment was held to: the market's own, or adjusted ones."""
        self._outcome = outcome
        self._shares = shares
        self._verdicts: dict[tuple[Hashable, ...], list[RulesInTheWay]] = {}

    def profile(self, student: Student) -> Hashable:
        """The rules treat students with equal profiles alike."""
        is_named = student.id in self._apart_groups or student.id in self._together_rules or student.at_least
        return student.id if is_named else (student.type, student.tags)

    def against(self, student: Student, project: str, rivals: Sequence[Student | None]) -> list[RulesInTheWay]:
        """The student would take the seat of one of `rivals`, where None is a free seat.

        There is a claim only if each of those moves breaks a rule.
        """
        others = frozenset(rival and self.profile(rival) for rival in rivals)
        case = (self.profile(student), self._outcome.assignment[student.id], project, others)
        if case not in self._verdicts:
            self._verdicts[case] = self._against(student, project, rivals)
        return self._verdicts[case]

    def _against(self, student: Student, project: str, rivals: Sequence[Student | None]) -> list[RulesInTheWay]:
        broken = [set(self._broken_by(student, project, rival)) for rival in rivals]
        return [RulesInTheWay(tuple(sorted(set().union(*broken))))] if broken and all(broken) else []

    def _broken_by(self, student: Student, project: str, rival: Student | None) -> Iterator[Breach]:
        place = self._outcome.assignment[student.id]
        steps = [(student, project, 1)]
        steps += [(student, place, -1)] if place is not None else []
        steps += [(rival, project, -1)] if rival is not None else []
        yield from self._quotas(steps, project, place)
        yield from self._unmet_shares(steps)
        yield from self._loads(steps)
        for rule in self._personal_rules(student, project, rival):
            yield Breach(rule, "personal")
        if place is not None and not self._closes(place):
            lower = self._outcome.projects[place].lower
            if len(self._outcome.holders[place]) <= lower:
                yield Breach(Rule("lower", place), "needed")

    def _quotas(self, steps: list[tuple[Student, str, int]], project: str, place: str | None) -> Iterator[Breach]:
        changes: Counter[Rule] = Counter()
        for who, where, step in steps:
            for rule, quota in self._quotas_at[where]:
                changes[rule] += step if quota.who is None or has_label(who, quota.who) else 0
        for rule, change in changes.items():
            quota, count = self._counts[rule]
            if place is not None and quota.projects == (place,) and self._closes(place):
                continue
            count += change
            opens = quota.projects == (project,) and project in self._outcome.closed
            if change > 0 and quota.upper is not None and count > quota.upper:
                yield Breach(rule, "maximum")
            elif opens and count < quota.lower:
                yield Breach(rule, "opening")
            elif change < 0 and count < quota.lower:
                yield Breach(rule, "held-seat" if quota.projects is None or project in quota.projects else "needed")

    def _unmet_shares(self, steps: list[tuple[Student, str, int]]) -> Iterator[Breach]:
        for project in dict.fromkeys(where for _, where, _ in steps):
            for share, count, size in self._shares_at[project]:
                here = [(who, step) for who, where, step in steps if where == project]
                new_count = count + sum(step for who, step in here if has_label(who, share.type))
                new_size = size + sum(step for _, step in here)
                if _meets(share, count, size) and not _meets(share, new_count, new_size):
                    yield Breach(Rule("share", share.key), "balance")

    def _loads(self, steps: list[tuple[Student, str, int]]) -> Iterator[Breach]:
        heads: Counter[str] = Counter()
        for _, where, step in steps:
            heads[where] += step
        for load, size in {load.id: (load, size) for where in heads for load, size in self._loads_at[where]}.values():
            change: Amount = 0
            for where, step in heads.items():
                held = len(self._outcome.holders[where])
                change += load.projects.get(where, 0) * (bool(held + step) - bool(held) if load.per == "team" else step)
            if change > 0 and load.upper is not None and size + change > load.upper:
                yield Breach(Rule("load", load.id), "overload")
            elif change < 0 and size + change < load.lower:
                yield Breach(Rule("load", load.id), "needed")

    def _personal_rules(self, student: Student, project: str, rival: Student | None) -> Iterator[Rule]:
        assignment, apart = self._outcome.assignment, self._outcome.market.apart
        movers = {student.id} if rival is None else {student.id, rival.id}
        for number in self._apart_groups.get(student.id, ()):
            if any(assignment[other] == project for other in apart[number] if other not in movers):
                yield Rule("apart", str(number))
        for mover in sorted(movers):
            yield from self._together_rules.get(mover, ())
        if rival is not None and rival.at_least is not None:
            yield Rule("at-least", rival.id)

    def _closes(self, place: str) -> bool:
        """Once its only student leaves."""
        return self._outcome.projects[place].may_close and len(self._outcome.holders[place]) == 1

    @cached_property
    def _together_rules(self) -> dict[str, list[Rule]]:
        """For each student, the rules that keep them with someone who has the same place."""
        rules, assignment = defaultdict(list), self._outcome.assignment
        for number, group in enumerate(self._outcome.market.together):
            if len(group) > 1 and len({assignment[student] for student in group}) == 1:
                for student in group:
                    rules[student].append(Rule("together", str(number)))
        return dict(rules)

    @cached_property
    def _apart_groups(self) -> dict[str, list[int]]:
        groups = defaultdict(list)
        for number, group in enumerate(self._outcome.market.apart):
            for student in group:
                groups[student].append(number)
        return dict(groups)

    @cached_property
    def _counts(self) -> dict[Rule, tuple[Count, int]]:
        """Every side constraint, with the students whom it counts now."""
        compiled = counts(self._outcome.market, Effect.COUNT)
        return {rule: (quota, self._outcome.count(quota.projects, quota.who)) for rule, quota in compiled.items()}

    @cached_property
    def _quotas_at(self) -> dict[str, list[tuple[Rule, Count]]]:
        quotas = defaultdict(list)
        for rule, (quota, _) in self._counts.items():
            for project in quota.projects or self._outcome.projects:
                quotas[project].append((rule, quota))
        return quotas

    @cached_property
    def _loads_at(self) -> dict[str, list[tuple[Load, Amount]]]:
        loads: dict[str, list[tuple[Load, Amount]]] = defaultdict(list)
        for load in self._outcome.market.loads:
            size = size_of(load, self._outcome)
            for project in load.projects:
                loads[project].append((load, size))
        return loads

    @cached_property
    def _shares_at(self) -> dict[str, list[tuple[Share, int, int]]]:
        shares = defaultdict(list)
        for share in self._shares:
            shares[share.project].append((share, *headcount(self._outcome, share)))
        return shares


def _meets(share: Share, count: int, size: int) -> bool:
    return share.lower * size <= count <= share.upper * size
