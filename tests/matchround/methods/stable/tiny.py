"""Tiny random markets, crowded and full of ties."""

from matchround import parse

POLICIES = ("lottery", "reject-all", "admit-all")
SIDES = ("students", "projects")


def tiny_market(rng, *, common=False, closing=False, conditions=False):
    ids = ["a", "b", "c", "d"][: rng.randint(3, 4) if common else rng.randint(2, 3)]
    students = [
        {"id": f"s{n}", "choices": _choices(rng, ids), "score": rng.randint(1, 3)} for n in range(rng.randint(3, 5))
    ]
    projects = [{"id": project, "upper": rng.choice([0, 1, 1, 1, 1, 2, 2, 3])} for project in ids]
    shared = ids[: rng.randint(2, 3)] if common else []
    for project in projects:
        if project["id"] not in shared:
            project["scores"] = _scores(rng, students, project["id"])
        if rng.random() < 0.1:
            project["refuses"] = [rng.choice(students)["id"]]
        if closing and rng.random() < 0.6:
            project["upper"] += rng.random() < 0.5
            project |= {"may_close": True, "lower": rng.choice([project["upper"], rng.randint(0, project["upper"])])}
    market = {"format": 1, "students": students, "projects": projects}
    if common:
        sets = [shared[:2], shared[1:]] if rng.random() < 0.8 else [shared]
        market["common_quotas"] = [
            {"id": f"q{n}", "projects": projects, "upper": rng.choice([0, *[1] * 6, *[2] * 4, 3])}
            for n, projects in enumerate(sets)
        ]
    if conditions:
        _add_conditions(rng, market, ids)
    return parse(market)


def _choices(rng, ids):
    listed = rng.sample(ids, rng.randint(1, min(3, len(ids))))
    return [listed[:2], *listed[2:]] if rng.random() < 0.15 else listed


def _scores(rng, students, project):
    """Mostly against the students' wishes, which makes for more than one stable assignment."""
    if rng.random() < 0.6:
        return {s["id"]: 1 + (s["choices"][0] != project) + (rng.random() < 0.5) for s in students}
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
        "apart": [rng.sample(names, 2)],
    }
    market |= {key: value for key, value in optional.items() if rng.random() < 0.3}
    market["base"] = {name: rng.choice([None, *ids]) for name in names[1:]}
