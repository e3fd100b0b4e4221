"""A market's rules in a coordinator's words."""

from collections.abc import Mapping, Sequence
from typing import Any

from matchround.errors import InputError
from matchround.market import Load, Market, Rule
from matchround.phrases import MOST_NAMED, Names, counted, listing
from matchround.rules.kind import Count, Effect, RuleKind
from matchround.rules.table import BY_PREFIX, UPPER


class Wording(Names):
    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self._entries: dict[str, Mapping[str, Any]] = {}

    def rule(self, rule: Rule | str) -> str:
        """One clause, such as "Bank needs 2 foreign students"."""
        kind, entry = self._find(rule)
        return kind.describe(self, entry)

    def bounds(self, rule: Rule | str) -> Count | None:
        """What the rule compiles to, if that is bounds on a count."""
        kind, entry = self._find(rule)
        return kind.count(entry)

    def load(self, rule: Rule) -> Load:
        load: Load = self._find(rule)[1]
        return load

    def rules(self, rules: Sequence[Rule]) -> str:
        """Several clauses. Projects that ask for the same thing share one."""
        alike: dict[Rule | Count, list[Rule]] = {}
        for rule in rules:
            count = self.bounds(rule)
            project = self.projects[count.sole_project] if count and count.sole_project else None
            is_plain = project and not project.may_close and project.teams == 1
            alike.setdefault(count._replace(projects=None) if count and is_plain else rule, []).append(rule)
        clauses = []
        for shared, own in alike.items():
            if isinstance(shared, Count) and len(own) > 1:
                places = [self.place(count.projects) for count in map(self.bounds, own) if count]
                clauses.append(f"{listing(places)} each {shared.demand(plural=True)}")
            else:
                clauses.append(self.rule(own[0]))
        if len(clauses) > MOST_NAMED:
            clauses[MOST_NAMED - 1 :] = [f"{len(clauses) - MOST_NAMED + 1} more rules apply"]
        return ", and ".join(clauses) if len(clauses) == 2 else "; ".join(clauses)

    def limit(self, rule: Rule) -> str:
        """One clause about a project's own maximum or a shared one, such as "Bank has 2 seats"."""
        if rule.kind == UPPER:
            project = self.projects[rule.key]
            teams = f"up to {project.teams:,} teams of " if project.teams > 1 else ""
            return f"{self.project(rule.key)} has {teams}{counted(project.upper, 'seat')}"
        count = self.bounds(rule)
        assert count is not None
        projects = listing([self.project(project) for project in count.projects or ()])
        return f"{self.maximum(rule)} allows {counted(count.upper or 0, 'student')} in {projects}"

    def maximum(self, rule: Rule) -> str:
        """What a maximum of any kind is called, such as "the maximum of Bank"."""
        if rule.kind == UPPER:
            return f"the maximum of {self.each_team(rule.key)}"
        is_shared = self._find(rule)[0].effect is Effect.LIMIT
        return f"the shared limit “{rule.key}”" if is_shared else f"the maximum of {self.bound(rule)}"

    def bound(self, rule: Rule) -> str:
        """What follows "the minimum of", such as "Bank for foreign students"."""
        kind, entry = self._find(rule)
        return kind.name_bound(self, entry)

    def _find(self, rule: Rule | str) -> tuple[RuleKind[Any], Any]:
        prefix, key = Rule.parse(rule) if isinstance(rule, str) else rule
        if prefix in BY_PREFIX and prefix not in self._entries:
            self._entries[prefix] = BY_PREFIX[prefix].entries(self.market)
        if key not in self._entries.get(prefix, ()):
            raise InputError.at("rule", f"The market has no rule {str(rule)!r}.")
        return BY_PREFIX[prefix], self._entries[prefix][key]
