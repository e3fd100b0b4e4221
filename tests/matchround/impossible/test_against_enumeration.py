"""On tiny impossible markets, each conflict is one and is minimal, and each repair is smallest."""

import re
from collections import Counter
from copy import deepcopy
from itertools import combinations_with_replacement, product
from random import Random

import pytest

import matchround
from matchround.facts import group_warnings
from tests.matchround.enumeration import Oracle
from tests.matchround.tiny_markets import RULES, add_bonuses, add_reserves, tiny_market
from tests.random_cases import draws, scaled

METHODS = [name for name, m in matchround.METHODS.items() if m.optimises or name == "reserved-seats"]


def with_only(market, rules):
    market = deepcopy(market)
    for project in market["projects"]:
        if f"lower:{project['id']}" not in rules:
            project.pop("lower", None)
    for student in market["students"]:
        if f"at-least:{student['id']}" not in rules:
            student.pop("at_least", None)
    market["quotas"] = [quota for quota in market.get("quotas", []) if f"quota:{quota['id']}" in rules]
    market["fixed"] = [pin for pin in market.get("fixed", []) if f"fixed:{pin['student']}" in rules]
    for key in ("together", "apart"):
        market[key] = [group for n, group in enumerate(market.get(key, [])) if f"{key}:{n}" in rules]
    return market


def fewest_seats(market, method):
    """None if no lowering of minimums gives an answer."""
    lowers = [entry.get("lower", 0) for entry in (*market["projects"], *market.get("quotas", []))]
    for cuts in sorted(product(*(range(lower + 1) for lower in lowers)), key=sum):
        lowered = deepcopy(market)
        for entry, lower, cut in zip((*lowered["projects"], *lowered.get("quotas", [])), lowers, cuts, strict=True):
            entry["lower"] = lower - cut
        if Oracle(lowered).has_answer(method):
            return sum(cuts)
    return None


def impossible_markets(method, count):
    rng = Random(f"impossible {method}")
    while count:
        market = tiny_market(rng, (*RULES, "lower", "lower", "quotas"))
        if rng.random() < 0.5 and method in ("type-scores", "reserved-seats"):
            (add_bonuses if method == "type-scores" else add_reserves)(rng, market)
        # Counting explains most random markets. Keep fewer of those, so that the solver's part is tested too.
        is_plain = matchround.count_conflict(matchround.parse(market)) is not None
        assert not (is_plain and Oracle(market).feasible), market
        if (not is_plain or rng.random() < 0.2) and not Oracle(market).has_answer(method):
            count -= 1
            yield market


@pytest.mark.parametrize("method", METHODS)
def test_conflicts_are_minimal_and_repairs_are_smallest(method):
    markets, repairable = impossible_markets(method, 250), Counter()
    for _ in draws(50, until=lambda: repairable[True] >= scaled(10) and repairable[False]):
        market = next(markets)
        parsed = matchround.parse(market)
        result = matchround.solve(parsed, method)
        assert result.status == "infeasible", market
        assert result.assignment is None

        rules = result.conflict.rules
        assert result.conflict.minimal
        assert not Oracle(with_only(market, rules)).has_answer(method), market
        for dropped in rules:
            assert Oracle(with_only(market, set(rules) - {dropped})).has_answer(method), market

        seats = fewest_seats(market, method)
        assert result.repair.proved
        assert result.repair.seats == (seats or 0), market
        if seats is None:
            assert result.repair.message.startswith("Lowering minimums cannot help.")
        else:
            assert matchround.solve(result.repair.apply(parsed), method).status == "optimal", market
        repairable[seats is not None] += 1
        check_alternatives(market, method, result)


def maximums(market):
    """Each entry that has one, by the name that a repair gives it."""
    kinds = {"upper": "projects", "common-quota": "common_quotas", "quota": "quotas"}
    entries = ((prefix, entry) for prefix, key in kinds.items() for entry in market.get(key, []))
    return {f"{prefix}:{entry['id']}": entry for prefix, entry in entries if entry.get("upper") is not None}


def raised(market, rules):
    """With one more seat for each time that a maximum is named."""
    market = deepcopy(market)
    for rule in rules:
        maximums(market)[rule]["upper"] += 1
    return market


def about_students(market):
    rules = {f"{key}:{n}" for key in ("together", "apart") for n in range(len(market.get(key, [])))}
    rules |= {f"fixed:{pin['student']}" for pin in market.get("fixed", [])}
    return rules | {f"at-least:{student['id']}" for student in market["students"] if "at_least" in student}


def dropping(market, rules):
    others = [f"lower:{p['id']}" for p in market["projects"]] + [f"quota:{q['id']}" for q in market.get("quotas", [])]
    return with_only(market, {*others, *about_students(market)} - set(rules))


def without_minimums(market):
    market = deepcopy(market)
    for entry in (*market["projects"], *market.get("quotas", [])):
        entry["lower"] = 0
    return market


def applied(market, alternative):
    market = dropping(market, alternative.dropped)
    entries = {f"lower:{p['id']}": p for p in market["projects"]} | {f"quota:{q['id']}": q for q in market["quotas"]}
    for key, known, changes in (
        ("lower", entries, alternative.lowered),
        ("upper", maximums(market), alternative.raised),
    ):
        for rule, before, after in changes:
            assert known[rule][key] == before
            known[rule][key] = after
    return market


def check_alternatives(market, method, result):
    repair, parsed = result.repair, matchround.parse(market)
    assert matchround.parse_result(result.to_json()).repair == repair
    assert repair.rules_can_hold == bool(Oracle(market).feasible), market
    assert ("promises less" in repair.message) == (repair.rules_can_hold and not repair.changes), market
    for alternative in repair.alternatives:
        assert alternative.proved
        assert Oracle(applied(market, alternative)).has_answer(method), market
        assert matchround.solve(alternative.apply(parsed), method).status == "optimal", market
        if not alternative.lowered:
            for kept in alternative.dropped:
                assert not Oracle(dropping(market, set(alternative.dropped) - {kept})).has_answer(method), market
    for rule in about_students(market).intersection(result.conflict.rules):
        is_offered = any(each.dropped == [rule] and not each.lowered for each in repair.alternatives)
        assert is_offered == Oracle(dropping(market, [rule])).has_answer(method), market
    if Oracle(without_minimums(dropping(market, about_students(market)))).has_answer(method):
        assert repair.changes or repair.alternatives, market


def test_a_raise_adds_the_fewest_seats_and_is_found_whenever_there_is_one():
    rng, seen = Random("raises"), Counter()
    for _ in draws(300, until=lambda: all(seen[kind] for kind in ("upper", "common-quota", "quota", None))):
        market = tiny_market(rng, (*RULES, "lower", "lower", "quotas", "quotas", "common_quotas", "fixed"))
        if Oracle(market).feasible:
            continue
        raisable = [rule for rule, entry in maximums(market).items() if entry["upper"] or not rule.startswith("upper")]
        result = matchround.solve(matchround.parse(market), "best-ranks")
        changes = [change for each in result.repair.alternatives for change in each.raised]
        assert bool(changes) == bool(Oracle(raised(market, raisable * 5)).feasible), market
        seen.update([change.rule.partition(":")[0] for change in changes] or [None])
        if seats := sum(change.after - change.before for change in changes):
            fewer = combinations_with_replacement(raisable, seats - 1)
            assert not any(Oracle(raised(market, rules)).feasible for rules in fewer), market
        check_alternatives(market, "best-ranks", result)

        # The maximums that the message names are enough to keep the rules in conflict from being met.
        message, core = result.conflict.message, with_only(market, result.conflict.rules)
        named = [f"common-quota:{q['id']}" for q in market.get("common_quotas", []) if f"“{q['id']}”" in message]
        named += [
            f"upper:{p['id']}" for p in market["projects"] if re.search(rf"{p['id']} has \d+ seats?[.,;]", message)
        ]
        if not re.search(r"only \d+ seat", message):
            others = [rule for rule in maximums(core) if rule not in named and not rule.startswith("quota")]
            assert not Oracle(raised(core, others * 5)).feasible, market


def test_trying_the_rules_says_whether_any_assignment_keeps_them():
    rng, seen = Random("trials"), Counter()
    for _ in draws(500, until=lambda: len(seen) == 4):
        market = tiny_market(rng, (*RULES, "lower"))
        parsed, truth = matchround.parse(market), "feasible" if Oracle(market).feasible else "infeasible"
        at_once, trial = matchround.try_rules(parsed, time_limit=0), matchround.try_rules(parsed, time_limit=60)
        assert at_once.status in (truth, "unknown"), market
        assert (trial.status, trial.conflict is not None) == (truth, truth == "infeasible"), market
        seen[at_once.status, truth] += 1


def test_a_group_that_is_warned_of_never_has_a_place():
    rng, warned = Random("groups"), []
    for _ in draws(500, until=lambda: len(warned) >= 10):
        market = tiny_market(rng, ("together", "apart", "refuses", "fixed", "leftover"), chance=0.6)
        for warning in group_warnings(matchround.parse(market)):
            warned.append(members := re.findall(r"s\d", warning))
            assert not any(at[student] for at in Oracle(market).feasible for student in members), market
