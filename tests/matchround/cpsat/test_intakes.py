from fractions import Fraction
from itertools import product

import pytest

import matchround
from matchround.arrays import Arrays
from matchround.cpsat.intakes import intakes_of, share_hull


def team_of(lower, upper, least, most):
    students = [{"id": f"s{i}", "type": "ab"[i % 2], "choices": ["p"]} for i in range(30)]
    share = {"project": "p", "type": "a", "lower": least, "upper": most}
    projects = [{"id": "p", "lower": lower, "upper": upper}]
    return Arrays(matchround.parse({"format": 1, "students": students, "projects": projects, "shares": [share]}), "0")


@pytest.mark.parametrize(("least", "most"), [("3/20", "9/20"), ("1/2", "1/2"), (0, "1/3"), ("2/3", 1), ("2/7", "1/3")])
@pytest.mark.parametrize(("lower", "upper"), [(0, 5), (4, 8), (6, 6), (1, 14)])
def test_the_hull_admits_exactly_the_teams_that_meet_the_share(lower, upper, least, most):
    arrays = team_of(lower, upper, least, most)
    sides = list(share_hull(arrays, *arrays.shares[0]))
    teams = [(size, part) for size, part in product(range(lower, upper + 1), range(upper + 1)) if part <= size]
    meeting = [(size, part) for size, part in teams if Fraction(least) * size <= part <= Fraction(most) * size]
    inside = [(size, part) for size, part in teams if all(a * size + b * part >= c for a, b, c in sides)]
    assert inside == (meeting or teams)


def test_a_share_bounds_the_other_type_too():
    [[_, first, second]] = intakes_of(team_of(4, 8, "3/20", "9/20"))
    assert [(each.lower, each.upper) for each in (first, second)] == [(1, 3), (1, 7)]
