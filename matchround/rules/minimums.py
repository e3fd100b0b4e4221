"""A project's minimum size, which holds only if it opens."""

from collections.abc import Mapping, Set
from dataclasses import replace

from matchround.market import Market, Project
from matchround.rules.kind import Count, Effect, RuleKind


class Minimums(RuleKind[Project]):
    name = prefix = "lower"
    effect = Effect.BUILT_IN

    def is_used(self, market: Market) -> bool:
        return any(project.lower for project in market.projects)

    def entries(self, market: Market) -> dict[str, Project]:
        return {project.id: project for project in market.projects}

    def count(self, entry: Project) -> Count:
        return Count((entry.id,), lower=entry.lower)

    def droppable(self, market: Market) -> list[str]:
        return sorted(project.id for project in market.projects if project.lower)

    def without(self, market: Market, keys: Set[str]) -> Market:
        return self.with_minimums(market, dict.fromkeys(keys, 0))

    def with_minimums(self, market: Market, minimums: Mapping[str, int]) -> Market:
        return replace(market, projects=tuple(p._replace(lower=minimums.get(p.id, p.lower)) for p in market.projects))
