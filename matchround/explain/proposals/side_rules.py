"""The rules that one student's move to a project would break."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property
from typing import TypeAlias

from matchround.checker import Outcome
from matchround.checker.loads import size_of
from matchround.checker.reasons.claims import Breach, RulesInTheWay
from matchround.checker.shares import has_label
from matchround.market import Amount, Load, Rule, Share, Student
from matchround.rules.kind import Count, Effect
from matchround.rules.table import counts

_Team: TypeAlias = tuple[str, int]
"""A project, and the team's number."""
_Step: TypeAlias = tuple[Student, _Team, int]
"""A student joins a team, with 1, or leaves it, with -1."""
_NEW = 0
"""The number of a team that is yet to open."""


class SideRules:
    def __init__(self, outcome: Outcome, shares: Sequence[Share]) -> None:
        """`shares` are those that the assignment was held to: the market's own, or adjusted ones."""
        self._outcome = outcome
        self._shares = shares
        self._verdicts: dict[tuple[Hashable, ...], list[RulesInTheWay]] = {}
        self._headcount = cache(self._count_heads)

    def profile(self, student: Student) -> Hashable:
        """The rules treat students with equal profiles alike."""
        is_named = student.id in self._apart_groups or student.id in self._together_rules or student.at_least
        return student.id if is_named else (student.type, student.tags, self._outcome.team_numbers.get(student.id))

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
        seats = [(team, rival) for rival in rivals for team in self._teams_for(project, rival)]
        broken = [set(self._broken_by(student, team, rival)) for team, rival in seats]
        return [RulesInTheWay(tuple(sorted(set().union(*broken))))] if broken and all(broken) else []

    def _teams_for(self, project: str, rival: Student | None) -> list[_Team]:
        if rival is not None:
            return [(project, self._outcome.team_numbers.get(rival.id, 1))]
        record, teams = self._outcome.projects[project], self._outcome.teams[project]
        numbers = [number for number, team in teams.items() if len(team) < record.upper]
        may_open = not teams or (len(teams) < record.teams and record.lower <= 1 and all(teams.values()))
        return [(project, number) for number in numbers + [_NEW] * may_open]

    def _count_heads(self, team: _Team, who: str | None) -> int:
        members = self._outcome.teams[team[0]].get(team[1], ())
        return sum(who is None or has_label(member, who) for member in members)

    def _broken_by(self, student: Student, team: _Team, rival: Student | None) -> Iterator[Breach]:
        place = self._outcome.team_of(student.id)
        steps = [(student, team, 1)]
        steps += [(student, place, -1)] if place is not None else []
        steps += [(rival, team, -1)] if rival is not None else []
        yield from self._quotas(steps, team, place)
        yield from self._unmet_shares(steps)
        yield from self._loads(steps)
        for rule in self._personal_rules(student, team, rival):
            yield Breach(rule, "personal")
        if place is not None and not self._closes(place):
            lower = self._outcome.projects[place[0]].lower
            if self._headcount(place, None) <= lower:
                yield Breach(Rule("lower", place[0]), "needed")

    def _quotas(self, steps: list[_Step], team: _Team, place: _Team | None) -> Iterator[Breach]:
        changes: Counter[Rule] = Counter()
        project = team[0]
        for who, (where, _), step in steps:
            for rule, quota in self._quotas_at[where]:
                changes[rule] += step if quota.who is None or has_label(who, quota.who) else 0
        for rule, change in changes.items():
            quota, count = self._counts[rule]
            if place is not None and quota.projects == (place[0],):
                if self._closes(place):
                    continue
                count = self._headcount(place, quota.who)
            elif quota.projects == (project,):
                count = self._headcount(team, quota.who)
            count += change
            opens = quota.projects == (project,) and team[1] == _NEW
            if change > 0 and quota.upper is not None and count > quota.upper:
                yield Breach(rule, "maximum")
            elif opens and count < quota.lower:
                yield Breach(rule, "opening")
            elif change < 0 and count < quota.lower:
                yield Breach(rule, "held-seat" if quota.projects is None or project in quota.projects else "needed")

    def _unmet_shares(self, steps: list[_Step]) -> Iterator[Breach]:
        for team in dict.fromkeys(where for _, where, _ in steps):
            for share in self._shares_at[team[0]]:
                count, size = self._headcount(team, share.type), self._headcount(team, None)
                here = [(who, step) for who, where, step in steps if where == team]
                new_count = count + sum(step for who, step in here if has_label(who, share.type))
                new_size = size + sum(step for _, step in here)
                if _meets(share, count, size) and not _meets(share, new_count, new_size):
                    yield Breach(Rule("share", share.key), "balance")

    def _loads(self, steps: list[_Step]) -> Iterator[Breach]:
        heads: Counter[_Team] = Counter()
        for _, where, step in steps:
            heads[where] += step
        for load, size in {
            load.id: (load, size) for where, _ in heads for load, size in self._loads_at[where]
        }.values():
            change: Amount = 0
            for team, step in heads.items():
                weight, held = load.projects.get(team[0], 0), self._headcount(team, None)
                change += weight * (bool(held + step) - bool(held) if load.per == "team" else step)
            if change > 0 and load.upper is not None and size + change > load.upper:
                yield Breach(Rule("load", load.id), "full" if size >= load.upper else "overload")
            elif change < 0 and size + change < load.lower:
                yield Breach(Rule("load", load.id), "needed")

    def _personal_rules(self, student: Student, team: _Team, rival: Student | None) -> Iterator[Rule]:
        apart = self._outcome.market.apart
        movers = {student.id} if rival is None else {student.id, rival.id}
        for number in self._apart_groups.get(student.id, ()):
            if any(self._outcome.team_of(other) == team for other in apart[number] if other not in movers):
                yield Rule("apart", str(number))
        for mover in sorted(movers):
            yield from self._together_rules.get(mover, ())
        if rival is not None and rival.at_least is not None:
            yield Rule("at-least", rival.id)

    def _closes(self, team: _Team) -> bool:
        """Once its only student leaves."""
        may_close = self._outcome.projects[team[0]].may_close or len(self._outcome.holders[team[0]]) > 1
        return may_close and self._headcount(team, None) == 1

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
    def _shares_at(self) -> dict[str, list[Share]]:
        shares = defaultdict(list)
        for share in self._shares:
            shares[share.project].append(share)
        return shares


def _meets(share: Share, count: int, size: int) -> bool:
    return share.lower * size <= count <= share.upper * size
