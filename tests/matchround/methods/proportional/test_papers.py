"""The cases of Nguyen and Vohra, "Stable matching with proportionality constraints"."""

from collections import Counter
from fractions import Fraction

import pytest

import matchround
from matchround.methods.proportional.scarf.generators import patterns
from matchround.methods.proportional.stability import Band

both_routes = pytest.mark.parametrize("formulation", ["auto", "scarf"])
HALF = Fraction(1, 2)


def three_schools(group_size):
    """Example 1. Within a group, a lower number is a higher priority."""
    lists = {"A": ["h1", "h3"], "B": ["h2", "h1"], "C": ["h3", "h2"]}
    return matchround.parse(
        {
            "format": 1,
            "students": [
                {"id": f"{group}{number}", "type": group, "score": -number, "choices": choices}
                for group, choices in lists.items()
                for number in range(group_size)
            ],
            "projects": [{"id": school, "upper": 200} for school in ("h1", "h2", "h3")],
            "shares": [
                {"project": school, "type": group, "lower": "1/2"} for group in lists for school in lists[group]
            ],
        }
    )


def one_hospital(seats):
    return matchround.parse(
        {
            "format": 1,
            "students": [
                {"id": f"d{number}", "type": "odd" if number % 2 else "even", "score": -number, "choices": ["h"]}
                for number in range(1, 101)
            ],
            "projects": [{"id": "h", "upper": seats}],
            "shares": [{"project": "h", "type": group, "lower": "1/2"} for group in ("odd", "even")],
        }
    )


def solve(market, formulation):
    result = matchround.solve(market, "proportional", formulation=formulation)
    assert result.status == ("optimal" if formulation == "auto" else "feasible")
    return result


@both_routes
def test_example_1_has_the_outcome_of_remark_2(formulation):
    market = three_schools(100)
    result = solve(market, formulation)
    assert result.assignment == {s.id: s.choices[0 if s.score > -50 else 1][0] for s in market.students}
    assert result.shares == market.shares


@both_routes
def test_example_2_places_all_100(formulation):
    market = one_hospital(100)
    result = solve(market, formulation)
    assert result.metrics["placed"] == 100
    assert result.shares == market.shares


def test_example_2s_wasteful_matching_is_not_stable():
    market = one_hospital(100)
    assignment = {student.id: "h" if student.score >= -2 else None for student in market.students}
    verdict = matchround.check(
        market, matchround.Result("feasible", "proportional", assignment=assignment, shares=market.shares)
    )
    assert [fault.rule for fault in verdict.faults] == ["effective-capacity"]


@both_routes
def test_remark_3_places_99(formulation):
    result = solve(one_hospital(99), formulation)
    assert result.metrics["placed"] == 99
    lowers = sorted(share.lower for share in result.shares)
    if formulation == "scarf":
        assert lowers == [Fraction(49, 99), Fraction(50, 99)]
        assert result.fractional["d99"] == result.fractional["d100"] == {"h": HALF}
    else:
        assert lowers == [Fraction(49, 99), HALF]


def test_example_7s_generator():
    upper = Fraction(45, 100)
    bands = {1: Band(Fraction(1, 3), upper), 2: Band(Fraction(1, 3), upper), 3: Band(Fraction(1, 5), upper)}
    by_order = {
        tuple(slot.group for slot in pattern.slots): [Fraction(slot.weight, pattern.total) for slot in pattern.slots]
        for pattern in patterns(bands)
    }
    assert len(by_order) == 6
    assert by_order[2, 1, 3] == [upper, Fraction(35, 100), Fraction(1, 5)]


@both_routes
def test_theorem_3_needs_an_adjusted_share(formulation):
    market = three_schools(99)
    result = solve(market, formulation)
    assert result.shares != market.shares
    assert result.metrics["placed"] == 297
    if formulation == "auto":
        assert result.objectives[0] == ("adjusted-shares", 1, 1)
    else:
        masses = Counter()
        for student, parts in result.fractional.items():
            masses.update({(student[0], school): part for school, part in parts.items()})
        assert list(masses.values()) == [Fraction(99, 2)] * 6
