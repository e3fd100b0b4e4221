"""Seeded markets with resources, after §5 of Yahiro and Yokoo. At 200 students they are those of its experiment.

python -m benchmarks.resource_markets STUDENTS [--seed N] [--spread PHI] > market.json
"""

import argparse
import json
import math
import sys
from itertools import cycle
from random import Random
from typing import Any

SPREAD = 0.3
_SEATS = (1, 5, 10, 15, 20)
_STUDENTS_PER_PROJECT = 20
_PROJECTS_PER_RESOURCE = 2


def mallows(rng: Random, centre: list[str], spread: float) -> list[str]:
    """An order with a chance proportional to exp(-spread × its inversions of `centre`).

    Taking the item that has k others before it adds k inversions, so each k is geometric, cut at what is left.
    """
    left, order = list(centre), []
    while left:
        if spread:
            skipped = int(-math.log1p(rng.random() * math.expm1(-spread * len(left))) / spread)
        else:
            skipped = rng.randrange(len(left))
        order.append(left.pop(min(skipped, len(left) - 1)))
    return order


def resource_market(students: int, seed: int, spread: float = SPREAD) -> dict[str, Any]:
    """A project for every 20 students and two resources for every project. Lists are complete; no `upper` binds."""
    rng = Random(seed)
    names = [f"s{number}" for number in range(students)]
    projects = [f"p{number}" for number in range(max(2, students // _STUDENTS_PER_PROJECT))]
    resources = []
    for number, seats in zip(range(2 * len(projects)), cycle(_SEATS)):
        takers = [project for project in projects if rng.random() * len(projects) < _PROJECTS_PER_RESOURCE]
        resources.append({"id": f"r{number}", "seats": seats, "projects": takers or [rng.choice(projects)]})
    centre = rng.sample(projects, len(projects))
    scores = [{name: score for score, name in enumerate(rng.sample(names, students))} for _ in projects]
    return {
        "format": 1,
        "students": [{"id": name, "choices": mallows(rng, centre, spread)} for name in names],
        "projects": [{"id": p, "upper": students, "scores": own} for p, own in zip(projects, scores, strict=True)],
        "resources": resources,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints a seeded synthetic market with resources.")
    parser.add_argument("students", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--spread", type=float, default=SPREAD, help="0 for unrelated lists; more for more alike")
    args = parser.parse_args()
    if args.students < 1 or not 0 <= args.spread < math.inf:
        parser.error("a market needs at least one student, and a spread of 0 or more")
    json.dump(resource_market(args.students, args.seed, args.spread), sys.stdout)


if __name__ == "__main__":
    main()
