"""Changes to a copy of a market. Making one twice does no more than making it once."""

from collections.abc import Iterable, Set
from dataclasses import replace
from typing import Any, TypedDict

from allocation.services.markets.own_ids import with_student_ids
from matchround import Market, without_rule


class Change(TypedDict):
    """`label` is for people, and knows students by `tickets.mention`. `rule` is one of these:

    - `upper:PROJECT`, `lower:PROJECT`, `quota:ID` (its minimum), `quota-upper:ID`, `common-quota:ID`: set to `after`.
    - `close:PROJECT`: it keeps its place on the lists, and has no seats, pins or reserved seats.
    - `drop:TICKET`: the student leaves the market.
    - `fixed:TICKET`: pinned to the project `after`, or with None kept unplaced.
    - `without:RULE`: a rule that a conflict can name is lifted.
    """

    rule: str
    label: str
    before: Any
    after: Any


def merged(earlier: Iterable[Change], later: Iterable[Change]) -> list[Change]:
    """Both in turn. A rule that is changed again keeps its first `before`."""
    by_rule = {change["rule"]: change for change in earlier}
    for change in later:
        first = by_rule.pop(change["rule"], change)
        by_rule[change["rule"]] = {**change, "before": first["before"]}
    return list(by_rule.values())


def changed_market(market: Market, changes: Iterable[Change]) -> Market:
    """The result may break a rule of markets, such as a minimum above a maximum."""
    for change in changes:
        kind, _colon, key = change["rule"].partition(":")
        market = _changed(market, kind, key, change["after"])
    return market


def _changed(market: Market, kind: str, key: str, value: Any) -> Market:
    match kind:
        case "upper" | "lower":
            return replace(market, projects=_setting(market.projects, key, **{kind: value}))
        case "quota":
            return replace(market, quotas=_setting(market.quotas, key, lower=value))
        case "quota-upper":
            return replace(market, quotas=_setting(market.quotas, key, upper=value))
        case "common-quota":
            return replace(market, common_quotas=_setting(market.common_quotas, key, upper=value))
        case "close":
            return _closing(market, key)
        case "drop":
            return without_students(market, {key})
        case "fixed":
            return replace(market, fixed={**market.fixed, key: value})
        case "without":
            lifted = without_rule(market, key)
            return replace(
                lifted, together=tuple(filter(None, lifted.together)), apart=tuple(filter(None, lifted.apart))
            )
    raise ValueError(f"{kind!r} is not a kind of change.")


def _setting(entries: Iterable[Any], key: str, **values: Any) -> tuple[Any, ...]:
    return tuple(entry._replace(**values) if entry.id == key else entry for entry in entries)


def _closing(market: Market, project: str) -> Market:
    # As one that may close and is empty, it has its own quotas waived.
    return replace(
        market,
        projects=_setting(market.projects, project, lower=0, upper=0, may_close=True),
        reserves=tuple(reserve for reserve in market.reserves if reserve.project != project),
        fixed={student: place for student, place in market.fixed.items() if place != project},
    )


def without_students(market: Market, leaving: Set[str]) -> Market:
    return with_student_ids(market, {each.id: each.id for each in market.students if each.id not in leaving})
