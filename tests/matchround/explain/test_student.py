import json
import re
from dataclasses import replace
from itertools import chain
from math import inf

import pytest

import matchround
from tests.matchround.checker.rounds import market
from tests.matchround.enumeration import Oracle
from tests.matchround.explain.claims import Claims, confirm_summary
from tests.matchround.explain.solved import changed_by_hand, solved, with_closures
from tests.random_cases import scaled

# The markets must bring these out, or the test of their method would pass on nothing.
EXPECTED = {
    "min-def-cwtefm": {"outscored", "tie", "rule", "by-hand", "refused"},
    "type-scores": {"outscored", "tie", "bonus"},
    "reserved-seats": {"outscored", "lottery", "rule"},
    "stable": {"outscored", "lottery", "cutoff", "closed", "by-hand", "moved", "no-seats"},
    "least-envy": {"outscored", "tie", "objectives"},
    "best-ranks": {"objectives", "rule"},
    "proportional": {"outscored", "rule"},
    "sd": {"turn", "resources"},
    "acda": {"outscored", "lottery", "resources"},
    "ada": {"outscored", "turn", "resources"},
    "svda": {"outscored", "turn", "resources"},
}


def features(oracle, result, student):
    present = {
        "a pin": student in oracle.fixed,
        "a leftover": student in oracle.leftovers,
        "a closure": any(oracle.is_closed(result.assignment, project) for project in oracle.written[student]),
    }
    return {feature for feature, is_present in present.items() if is_present}


def features_under(method):
    rules = {"a pin": "fixed", "a leftover": "leftover", "a closure": "lower"}
    return {feature for feature, rule in rules.items() if rule in matchround.METHODS[method].rules}


def assert_reasons_are_true(cases_of, method, kinds):
    seen = set()
    for document, parsed, result in cases_of(method, until=lambda: seen >= kinds):
        oracle, explainer = Oracle(document), matchround.Explainer(parsed, result)
        for student, ranks in oracle.written.items():
            reasons = explainer.explain(student).reasons
            held = 0 if student in oracle.leftovers else ranks.get(result.assignment[student], inf)
            assert {r.project: r.rank for r in reasons} == {p: rank for p, rank in ranks.items() if rank < held}
            for reason in reasons:
                Claims(document, result.to_json(), student, reason.project).confirm(reason)
                seen.add(reason.kind)
                seen.update(words for words in kinds if " " in words and words in reason.text)
            seen.update(features(oracle, result, student))
            if result.assignment[student] is None:
                confirm_summary(document, result.to_json(), student, reasons)


@pytest.mark.parametrize("method", matchround.METHODS)
def test_every_higher_choice_has_a_true_reason(method):
    assert_reasons_are_true(solved, method, EXPECTED.get(method, {"outscored", "tie"}) | features_under(method))


@pytest.mark.parametrize("method", matchround.METHODS)
def test_reasons_stay_true_after_a_change_by_hand(method):
    assert_reasons_are_true(changed_by_hand, method, {"by-hand", "moved"} | features_under(method))


@pytest.mark.parametrize("method", ["envy-free", "min-def-cwtefm"])
def test_the_cause_given_for_a_closure_is_true(method):
    assert_reasons_are_true(with_closures, method, {"and only", "too few could join", "free of envy", "moved by hand."})


@pytest.mark.parametrize("method", matchround.METHODS)
def test_a_change_by_hand_leaves_the_reasons_that_it_does_not_touch(method):
    compared = []
    for document, parsed, changed in changed_by_hand(method, until=lambda: len(compared) > 5):
        moved, oracle = changed.by_hand, Oracle(document)
        touched = {*moved.values(), *(changed.assignment[student] for student in moved)}
        touched |= {p for projects, _ in oracle.limits if touched.intersection(projects) for p in projects}
        earlier = replace(changed, assignment=changed.assignment | moved, by_hand=None)
        before, after = matchround.Explainer(parsed, earlier), matchround.Explainer(parsed, changed)
        for student in changed.assignment.keys() - moved.keys():
            for old, new in zip(before.explain(student).reasons, after.explain(student).reasons, strict=True):
                # These rest on who waits, or on counts elsewhere.
                if old.project not in touched and old.kind not in ("queue", "rule", "closed", "cutoff"):
                    assert new.to_student == old.to_student
                    compared.append(old)


def disguised(parsed):
    """The same market, with names and scores that stand out in a text. Lottery and order of scores stay."""

    def lifted(score):
        return None if score is None else score + 7700

    return replace(
        parsed,
        students=tuple(s._replace(name=f"Person-{s.id}", score=lifted(s.score)) for s in parsed.students),
        projects=tuple(
            p._replace(scores=p.scores and {s: lifted(score) for s, score in p.scores.items()}) for p in parsed.projects
        ),
    )


def lifted_cutoffs(result):
    if result.cutoffs is None:
        return result
    kinds = ("projects", "common_quotas")
    lifted = {kind: {key: c if c is None else c + 7700 for key, c in result.cutoffs[kind].items()} for kind in kinds}
    return replace(result, cutoffs={**result.cutoffs, **lifted})


@pytest.mark.parametrize("method", matchround.METHODS)
def test_a_students_version_holds_nobody_elses_data(method):
    named_to_coordinator = []
    changed = changed_by_hand(method, until=lambda: any(named_to_coordinator))
    for _document, parsed, result in chain(solved(method, until=lambda: True), changed):
        plain, marked = (
            matchround.Explainer(parsed, result),
            matchround.Explainer(disguised(parsed), lifted_cutoffs(result)),
        )
        for student in parsed.students:
            explanation = marked.explain(student.id)
            shown = json.dumps(explanation.for_student())
            assert set(re.findall(r"\bs\d+\b", shown)) == {student.id}
            assert not re.search(r"Person|7,?[67]\d\d", shown)
            if any(p.scores for p in parsed.projects) or any(s.score for s in parsed.students):
                assert explanation.for_student() == plain.explain(student.id).for_student()
            named_to_coordinator += ["Person" in reason.text for reason in explanation.reasons]


def bank_and_mill(**rules):
    return market(
        {
            "ana": {"name": "Ana", "type": "local", "choices": ["bank", "mill"]},
            "bo": {"name": "Bo", "type": "foreign", "choices": ["bank", "mill"]},
        },
        {"bank": {"name": "Bank", "upper": 1, "scores": {"ana": 9, "bo": 5}}, "mill": {"name": "Mill", "upper": 1}},
        **rules,
    )


FOREIGN_SEAT = {"id": "f", "projects": ["bank"], "who": "foreign", "lower": 1}


def explained_with_reruns(parsed, method="min-def-cwtefm", **changes):
    result = replace(matchround.solve(parsed, method), **changes)
    explainer = matchround.Explainer(parsed, result)
    rules = explainer.testable_rules(explainer.explain("ana"))
    reruns = {rule: matchround.solve(matchround.without_rule(parsed, rule), method) for rule in rules}
    return explainer.explain("ana", reruns)


def test_a_quota_is_called_the_cause_once_a_rerun_shows_it():
    explanation = explained_with_reruns(bank_and_mill(quotas=[FOREIGN_SEAT]))
    [reason] = explanation.reasons
    assert explanation.to_student == "You have a place at Mill, choice 2 on your list."
    assert reason.rules == {"quota:f": "cause"}
    assert reason.text == (
        "Bank needs 1 foreign student, which holds a seat at Bank. A rerun without “Bank needs 1 foreign student” "
        "gives them Bank, or a project that they like as much: that is the cause. "
        "Their envy is justified: Bank took Bo, scored lower."
    )
    assert "A rerun confirms" in reason.to_student


def test_neither_of_two_rules_that_each_hold_the_seat_is_the_cause():
    [reason] = explained_with_reruns(bank_and_mill(quotas=[FOREIGN_SEAT, FOREIGN_SEAT | {"id": "g"}])).reasons
    assert reason.rules == {"quota:f": "not-alone", "quota:g": "not-alone"}
    assert "rerun" not in reason.to_student


def test_an_unproved_run_shows_no_cause():
    [reason] = explained_with_reruns(bank_and_mill(quotas=[FOREIGN_SEAT]), status="feasible").reasons
    assert reason.rules == {"quota:f": "undecided"}


@pytest.mark.parametrize("method", ["min-def-cwtefm"])
def test_a_cause_is_a_rule_without_which_a_best_answer_seats_the_student(method):
    causes = []
    for document, parsed, result in solved(method, until=lambda: len(causes) > scaled(3)):
        if document.keys() & {"shares", "resources"}:
            continue
        explainer = matchround.Explainer(parsed, result)
        for student in parsed.students:
            rules = explainer.testable_rules(explainer.explain(student.id))
            reruns = {rule: matchround.solve(matchround.without_rule(parsed, rule), method) for rule in rules}
            for reason in explainer.explain(student.id, reruns).reasons:
                for rule in (rule for rule, finding in reason.rules.items() if finding == "cause"):
                    oracle, at = Oracle(document), dict(reruns[rule].assignment)
                    assert oracle.written[student.id][at[student.id]] <= reason.rank
                    assert at not in oracle.allowed(method)
                    causes.append(rule)


def test_bad_input_is_refused():
    parsed = bank_and_mill()
    result = matchround.solve(parsed)
    for bad, student, cause in [
        (result, "zed", "no student 'zed'"),
        (replace(result, status="infeasible", assignment=None), "ana", "nothing to explain"),
        (replace(result, assignment={"ana": "bank"}), "ana", "not a result of this market"),
    ]:
        with pytest.raises(matchround.InputError, match=cause):
            matchround.explain_student(parsed, bad, student)
