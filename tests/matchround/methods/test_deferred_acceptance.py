import math
from random import Random

import numpy as np
import pytest

import matchround
from benchmarks.markets import companies
from matchround.arrays import Arrays
from matchround.clock import Clock, OutOfTimeError
from matchround.methods.deferred_acceptance import defer
from matchround.methods.proposals import ReservedSeats


def arrays_of(market):
    return Arrays(matchround.parse(market), "0")


def test_seats_take_the_place_of_the_projects_own():
    market = companies(30, 1) | {"quotas": []}
    arrays, seats = arrays_of(market), {"p0": 0, "p1": 9, "p2": 0, "p3": 1, "p4": 12}
    resized = arrays_of(market | {"projects": [p | {"lower": 0, "upper": seats[p["id"]]} for p in market["projects"]]})
    reserves = {project: {0: 2} for project in range(len(seats))}
    given = np.array([seats[project.id] for project in arrays.projects])
    held = defer(arrays, arrays.level, reserves, Clock(math.inf), seats=given)
    assert held.tolist() == defer(resized, resized.level, reserves, Clock(math.inf)).tolist()
    assert np.bincount(arrays.project[held[held >= 0]], minlength=len(seats)).tolist() == given.tolist()


def test_it_stops_with_the_clock():
    arrays = arrays_of(companies(30, 1))
    with pytest.raises(OutOfTimeError):
        defer(arrays, arrays.level, {}, Clock(0))


def test_reserved_seats_choose_alike_in_any_order_even_where_the_reserves_exceed_them():
    rng = Random(0)
    for _ in range(300):
        type_of, seats = rng.choices(range(3), k=8), rng.randint(0, 6)
        reserve = {kind: rng.randint(0, 3) for kind in range(2)}
        # On one level, student i bids 7 - i.
        reserved = [i for i, kind in enumerate(type_of) if type_of[:i].count(kind) < reserve.get(kind, 0)]
        in_line = reserved + [i for i in range(8) if i not in reserved]
        chooser = ReservedSeats(seats, reserve, type_of)
        rejected = {7 - lost for bid in rng.sample(range(8), 8) for lost in chooser.take(bid)}
        assert rejected == set(in_line[seats:])
