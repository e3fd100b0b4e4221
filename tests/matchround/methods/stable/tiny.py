"""Tiny random markets, crowded and full of ties."""

from matchround import parse

POLICIES = ("lottery", "reject-all", "admit-all")
SIDES = ("students", "projects")


def tiny_market(rng, *, common=False, closing=False, conditions=False):
    ids = ["a", "b", "c", "d"][: 4 if common else rng.randint(2, 3)]
    shared = ids[: rng.choice([2, 3, 3])] if common else []
    is_contested = rng.random() < 0.6
    students = _contested_students(rng, ids, common) if is_contested else _any_students(rng, ids)
    projects = [{"id": p, "upper": rng.choice([1] * 7 + [2] if is_contested else [0, 1, 1, 2, 2, 3])} for p in ids]
    for project in projects:
        if project["id"] not in shared:
            project["scores"] = (_contrary_scores if is_contested else _any_scores)(rng, students, project["id"])
        if rng.random() < 0.1:
            project["refuses"] = [rng.choice(students)["id"]]
        if closing and rng.random() < 0.6:
            project["upper"] += rng.random() < 0.5
            project |= {"may_close": True, "lower": rng.choice([project["upper"], rng.randint(0, project["upper"])])}
    market = {"format": 1, "students": students, "projects": projects}
    if common:
        market["common_quotas"] = [
            {"id": f"q{n}", "projects": projects, "upper": rng.choice([1] * 7 + [2] if is_contested else [0, 1, 2, 3])}
            for n, projects in enumerate([shared[:2], shared[1:]] if rng.random() < 0.85 else [shared])
        ]
    if conditions:
        _add_conditions(rng, market, ids)
    return parse(market)


def _any_students(rng, ids):
    students = []
    for n in range(rng.randint(3, 5)):
        listed = rng.sample(ids, rng.randint(1, min(3, len(ids))))
        choices = [listed[:2], *listed[2:]] if rng.random() < 0.2 else listed
        students.append({"id": f"s{n}", "choices": choices, "score": rng.randint(1, 3)})
    return students


def _contested_students(rng, ids, common):
    """Lists that chase each other, as random ones seldom do: they give several stable assignments, or none."""
    lists = [ids[n:] + ids[:n] for n in range(len(ids))]
    if common:
        lists = rng.choice([[["d", "a"], ["b"], ["c", "d"]], [["d", "a"], ["b", "d"]], [["d", "b"], ["a", "d"], ["c"]]])
    students = [{"id": f"s{n}", "choices": listed, "score": 5 - n} for n, listed in enumerate(lists)]
    return students + [each | {"id": "extra"} for each in _any_students(rng, ids)[: rng.randint(0, 1)]]


def _contrary_scores(rng, students, project):
    return {s["id"]: s["choices"].index(project) + (rng.random() < 0.15) for s in students if project in s["choices"]}


def _any_scores(rng, students, project):
    return {student["id"]: rng.choice([1, 2, 2.5]) for student in students if rng.random() < 0.9}


def _add_conditions(rng, market, ids):
    students, projects = market["students"], market["projects"]
    names = [student["id"] for student in students]
    for student in students:
        student["type"] = rng.choice("xy")
        if rng.random() < 0.15:
            student["leftover"] = True
        elif rng.random() < 0.05 and isinstance(student["choices"][-1], str):
            student["at_least"] = student["choices"][-1]
    for project in projects:
        if rng.random() < 0.15:
            project["lower"] = rng.randint(0, project["upper"])
    bound = rng.choice([{"lower": 1}, {"upper": 1}])
    optional = {
        "quotas": [{"id": "t", "who": "x", "projects": rng.sample(ids, rng.randint(1, 2))} | bound],
        "fixed": [{"student": rng.choice(names), "project": rng.choice([None, *ids])}],
        "together": [rng.sample(names, 2)] * (rng.random() < 0.4),
        "shares": [{"project": rng.choice(ids), "type": "x", rng.choice(["lower", "upper"]): "1/2"}]
        * rng.randint(0, 1),
        "apart": [rng.sample(names, 2)],
    }
    market |= {key: value for key, value in optional.items() if rng.random() < 0.3}
    market["base"] = {name: rng.choice([None, *ids]) for name in names[1:]}
