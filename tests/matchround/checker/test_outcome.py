import math
import random

from matchround.checker import Envy, Outcome, Wanted, measure
from tests.matchround.checker.rounds import market, verdict


def test_the_metrics_of_a_worked_example():
    round_ = market(
        {
            "ana": {"choices": ["lab", "bank", "mill"], "type": "x"},
            "bo": {"choices": [["bank", "mill"]], "type": "y"},
            "cy": ["bank"],
            "di": [],
            "ed": {"choices": ["bank"], "leftover": True, "type": "x"},
        },
        {
            "bank": {"upper": 3, "scores": {"ana": 7, "bo": 5}},
            "mill": 2,
            "lab": {"upper": 1, "may_close": True, "refuses": ["ana"]},
        },
        fixed=[{"student": "di", "project": "bank"}],
        quotas=[{"id": "q", "who": "x"}],
        common_quotas=[{"id": "c", "projects": ["mill", "lab"], "upper": 2}],
        base={"ana": "mill", "cy": "bank"},
    )
    places = {"ana": "mill", "bo": "bank", "cy": None, "di": "bank", "ed": "bank"}
    assert verdict(round_, "best-ranks", places).metrics == {
        "students": 5,
        "placed": 3,
        "unplaced": 1,
        "leftover_placed": 1,
        "leftover_unplaced": 0,
        "rank_sum": 4,
        "rank_profile": [1, 0, 1],
        "by_type": {
            "": {"students": 2, "placed": 1, "rank_profile": [0, 0, 0]},
            "x": {"students": 2, "placed": 1, "rank_profile": [0, 0, 1]},
            "y": {"students": 1, "placed": 1, "rank_profile": [1, 0, 0]},
        },
        "blocking_pairs": 2,
        "deficiency": 3,
        "within_type_envy": 1,
        "cross_type_envy": 2,
        "open_slots": 0,
        "closed_projects": ["lab"],
        "passed_over_for_fixed": 2,
        "moves": 1,
        "project_counts": {"bank": 3, "mill": 1, "lab": 0},
        "quota_counts": {"q": 2},
        "common_quota_counts": {"c": 1},
    }
    assert [wanted for wanted in Outcome(round_, places).wanted() if wanted.student == "cy"] == [
        Wanted("cy", "bank", 4, 1)
    ]


def random_round(rng):
    projects = ["p", "q", "r"]
    students = {
        f"s{n}": {
            "choices": rng.choice([listed, [listed[:2], listed[2]], listed[:1]]),
            "type": rng.choice("xy"),
            "score": rng.randint(1, 3),
            "leftover": rng.random() < 0.15,
        }
        for n, listed in enumerate(rng.sample(projects, 3) for _ in range(6))
    }
    places = {student: rng.choice([None, *projects]) for student in students}
    round_ = market(
        students,
        {
            p: {"upper": rng.randint(2, 4), "lower": 2, "may_close": True, "refuses": ["s1"] * (p == "p")}
            for p in projects
        },
        common_quotas=[{"id": "c", "projects": ["p", "q"], "upper": rng.randint(0, 5)}],
        fixed=[{"student": "s0", "project": places["s0"]}],
    )
    return round_, places


def pair_by_pair(round_, places):
    score = {s.id: math.inf if s.id in round_.fixed else -1 if s.leftover else s.score for s in round_.students}
    wanted, envy = [], set()
    for project in round_.projects:
        limits = [([project.id], project.upper)]
        limits += [(quota.projects, quota.upper) for quota in round_.common_quotas if project.id in quota.projects]
        here = []
        for student in round_.students:
            rank = {p: n for n, tie in enumerate(student.choices) for p in tie}
            if student.leftover or student.id in round_.fixed or student.id in project.refuses:
                continue
            if rank.get(project.id, 9) >= rank.get(places[student.id], 9):
                continue
            rivals = [other for other in places if other != student.id and score[other] >= student.score]
            room = min(upper - sum(places[rival] in under for rival in rivals) for under, upper in limits)
            here.append(Wanted(student.id, project.id, student.score, max(room, 0)))
            envy |= {
                Envy(student.id, other.id, project.id, other.type == student.type)
                for other in round_.students
                if places[other.id] == project.id and score[other.id] < student.score
            }
        if project.id not in places.values() and sum(each.deficiency > 0 for each in here) < project.lower:
            here = [each._replace(deficiency=0) for each in here]
        wanted += here
    return wanted, envy


def test_sorting_and_bisecting_agree_with_looking_at_every_pair():
    rng, seen = random.Random(1), set()
    for _ in range(400):
        round_, places = random_round(rng)
        wanted, envy = pair_by_pair(round_, places)
        outcome = Outcome(round_, places)
        assert list(outcome.wanted()) == wanted
        assert list(outcome.blocking_pairs()) == [each for each in wanted if each.deficiency]
        assert sorted(outcome.envy_pairs()) == sorted(envy)
        expected = {
            "deficiency": sum(each.deficiency for each in wanted),
            "blocking_pairs": sum(each.deficiency > 0 for each in wanted),
            "within_type_envy": sum(each.within_type for each in envy),
            "cross_type_envy": sum(not each.within_type for each in envy),
        }
        assert expected.items() <= measure(outcome).items()
        seen |= {name for name, count in expected.items() if count}
    assert len(seen) == 4
