"""Seeded synthetic markets, in format 1.

python -m benchmarks.markets KIND STUDENTS [SEED] > market.json
"""

import argparse
import json
import math
import sys
from collections import Counter, defaultdict
from itertools import accumulate
from random import Random
from statistics import NormalDist
from typing import Any, TypeAlias

Document: TypeAlias = dict[str, Any]

# Hungary in 2008, as Ágoston, Biró, Kováts and Jankó report it.
_APPLICANTS, _FACULTIES, _PROGRAMMES, _SUBJECTS = 81_427, 2_275, 3_298, 206


class _Draft:
    """A market that is written one student at a time."""

    def __init__(self) -> None:
        self._students: list[Document] = []
        self._scores: dict[str, dict[str, int]] = defaultdict(dict)

    def add_student(self, scores_best_first: dict[str, int], **more: str) -> None:
        student = f"s{len(self._students)}"
        self._students.append({"id": student, **more, "choices": list(scores_best_first)})
        for project, score in scores_best_first.items():
            self._scores[project][student] = score

    def document(self, projects: dict[str, Document], **rules: list[Document]) -> Document:
        entries = [{"id": project, **seats, "scores": self._scores[project]} for project, seats in projects.items()]
        return {"format": 1, "students": self._students, "projects": entries, **rules}


def companies(students: int, seed: int) -> Document:
    """Teams of about six and lists of up to 20. Scores are deciles. Three in ten students are foreign, score a little
    lower, and must be in every team without filling it."""
    rng, draft = Random(seed), _Draft()
    teams = [f"p{number}" for number in range(max(5, students // 6))]
    size = students / len(teams)
    # Where lists cannot hold every team, too wide a spread would leave some without applicants.
    spread = 1 if len(teams) <= 20 else 0.4
    appeal = {team: rng.gauss(0, spread) for team in teams}
    interview = NormalDist(0, math.sqrt(2))
    for number in range(students):
        kind, ability = ("foreign", rng.gauss(-0.5, 1)) if number % 10 < 3 else ("local", rng.gauss(0, 1))
        liked = sorted(teams, key=lambda team: rng.gauss(appeal[team], 1), reverse=True)[:20]
        draft.add_student({team: math.ceil(10 * interview.cdf(rng.gauss(ability, 1))) for team in liked}, type=kind)
    foreign = {"who": "foreign", "lower": 1, "upper": math.ceil(0.39 * size)}
    return draft.document(
        {team: {"lower": math.floor(0.8 * size), "upper": math.ceil(1.2 * size)} for team in teams},
        quotas=[{"id": f"foreign-{team}", "projects": [team], **foreign} for team in teams],
    )


def plain(students: int, seed: int) -> Document:
    """Five choices at random, 30 students to a project, seats for four in five, and scores from 0 to 500."""
    rng, draft = Random(seed), _Draft()
    projects = [f"p{number}" for number in range(max(5, students // 30))]
    for _ in range(students):
        draft.add_student({project: rng.randrange(501) for project in rng.sample(projects, 5)})
    seats = max(1, 4 * students // (5 * len(projects)))
    return draft.document({project: {"upper": seats} for project in projects})


class _Pool:
    """Faculties to draw from, each as often as its appeal."""

    def __init__(self, rng: Random, appeal: dict[int, float]) -> None:
        self._rng = rng
        self.faculties = list(appeal)
        self._weights = list(accumulate(appeal.values()))

    def draw(self) -> int:
        return self._rng.choices(self.faculties, cum_weights=self._weights)[0]


def national(students: int, seed: int) -> Document:
    """Admissions in the shape of Hungary's. Each faculty has state-funded seats, and some have paid ones under the same
    faculty quota. A national quota for each subject caps its state-funded seats, so the quotas overlap."""
    rng, draft = Random(seed), _Draft()
    faculties = range(max(4, round(students * _FACULTIES / _APPLICANTS)))
    subjects = range(max(2, round(students * _SUBJECTS / _APPLICANTS)))
    breadth = [rng.lognormvariate(0, 0.8) for _ in subjects]
    subject_of = [*subjects, *rng.choices(subjects, breadth, k=len(faculties) - len(subjects))]
    charging = set(rng.sample(faculties, round(len(faculties) * (_PROGRAMMES / _FACULTIES - 1))))
    appeal: list[dict[int, float]] = [{} for _ in subjects]
    for faculty in faculties:
        appeal[subject_of[faculty]][faculty] = rng.lognormvariate(0, 1)
    pools = [_Pool(rng, each) for each in appeal]
    country = _Pool(rng, {faculty: weight for each in appeal for faculty, weight in each.items()})

    first_choices = Counter[int]()
    for _ in range(students):
        favourite, ability = country.draw(), rng.gauss(310, 70)
        first_choices[favourite] += 1
        sources = rng.choices([None, pools[subject_of[favourite]], country], [60, 11, 9], k=10)
        listed = list(dict.fromkeys([favourite, *(pool.draw() for pool in sources if pool)]))
        marks = {subject_of[faculty]: min(500, max(0, round(rng.gauss(ability, 20)))) for faculty in listed}
        would_pay = charging if rng.random() < 0.75 else set()
        draft.add_student(
            {f"state{faculty}": marks[subject_of[faculty]] for faculty in listed}
            | {f"paid{faculty}": marks[subject_of[faculty]] for faculty in listed if faculty in would_pay}
        )

    projects: dict[str, Document] = {}
    quotas = []
    for faculty in faculties:
        seats = {"upper": 3 + math.floor(first_choices[faculty] * rng.uniform(0.6, 1.5))}
        programmes = [f"state{faculty}", f"paid{faculty}"][: 1 + (faculty in charging)]
        projects |= dict.fromkeys(programmes, seats)
        if faculty in charging:
            quotas.append({"id": f"faculty{faculty}", "projects": programmes, **seats})
    for subject, pool in enumerate(pools):
        funded = math.floor(sum(first_choices[faculty] for faculty in pool.faculties) * rng.uniform(0.55, 0.9))
        programmes = [f"state{faculty}" for faculty in pool.faculties]
        quotas.append({"id": f"subject{subject}", "projects": programmes, "upper": max(3, funded)})
    return draft.document(projects, common_quotas=quotas)


KINDS = {"companies": companies, "plain": plain, "national": national}


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints a seeded synthetic market.")
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("students", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    args = parser.parse_args()
    if args.students < 1:
        parser.error("a market needs at least one student")
    json.dump(KINDS[args.kind](args.students, args.seed), sys.stdout)


if __name__ == "__main__":
    main()
