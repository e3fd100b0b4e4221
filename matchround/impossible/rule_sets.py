"""The rules that a conflict can name, and a market with only some of them."""

from collections.abc import Collection
from dataclasses import replace

from matchround.market import Market


def rules_of(market: Market) -> list[str]:
    """In an order that does not depend on the file's. Those listed last are the last to be dropped from a conflict."""
    return [
        *sorted(f"lower:{project.id}" for project in market.projects if project.lower),
        *sorted(f"quota:{quota.id}" for quota in market.quotas),
        *sorted(share.rule for share in market.shares),
        *sorted(f"at-least:{student.id}" for student in market.students if student.at_least is not None),
        *(f"together:{number}" for number in range(len(market.together))),
        *(f"apart:{number}" for number in range(len(market.apart))),
        *sorted(f"fixed:{student}" for student in market.fixed),
    ]


def keeping(market: Market, rules: Collection[str]) -> Market:
    """A group that is dropped becomes empty, so that the others keep their numbers."""
    kept = set(rules)
    return replace(
        market,
        students=tuple(
            s if s.at_least is None or f"at-least:{s.id}" in kept else s._replace(at_least=None)
            for s in market.students
        ),
        projects=tuple(p if f"lower:{p.id}" in kept else p._replace(lower=0) for p in market.projects),
        quotas=tuple(quota for quota in market.quotas if f"quota:{quota.id}" in kept),
        shares=tuple(share for share in market.shares if share.rule in kept),
        fixed={student: project for student, project in market.fixed.items() if f"fixed:{student}" in kept},
        together=tuple(group if f"together:{n}" in kept else () for n, group in enumerate(market.together)),
        apart=tuple(group if f"apart:{n}" in kept else () for n, group in enumerate(market.apart)),
    )


def without_minimums(market: Market) -> Market:
    return replace(
        market,
        projects=tuple(project._replace(lower=0) for project in market.projects),
        quotas=tuple(quota._replace(lower=0) for quota in market.quotas),
    )
