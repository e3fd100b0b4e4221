"""Random markets with shares. The same generator state gives the same market."""

from fractions import Fraction

PARTS = [Fraction(text) for text in ("0", "1/10", "1/5", "1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "1")]


def market_with_shares(rng, students, projects, seats):
    """Two to four types, often with none applying to a project. Scores and lists have ties, and some projects sort
    students by a tag instead."""
    types = "abcd"[: rng.randint(2, 4)]
    ids = [f"p{j}" for j in range(projects)]
    barred = {project: rng.choice(types) for project in ids if rng.random() < 0.25}
    people = [_student(rng, f"s{i}", types, ids, barred) for i in range(students)]
    return {
        "format": 1,
        "students": people,
        "projects": [_project(rng, project, people, seats) for project in ids],
        "shares": [
            share for project in ids for share in _shares(rng, project, types if rng.random() < 0.85 else ["near"])
        ],
    }


def tiny_market(rng):
    return market_with_shares(rng, rng.randint(3, 6), rng.choice([1, 2, 2, 3]), seats=4)


def _student(rng, name, types, ids, barred):
    kind = rng.choice([*types, *types, *types, None])
    open_to = [project for project in ids if barred.get(project, "") != kind]
    choices = []
    for project in rng.sample(open_to, len(open_to))[: rng.choice([0, 1, 2, 2, 3, 3, 3, 5, 5, 5])]:
        if choices and rng.random() < 0.15:
            choices[-1].append(project)
        else:
            choices.append([project])
    return {"id": name, "type": kind, "tags": ["near"] * rng.randint(0, 1), "choices": choices}


def _project(rng, name, people, seats):
    return {
        "id": name,
        "upper": 0 if rng.random() < 0.03 else rng.randint(1, seats),
        "scores": {person["id"]: rng.randint(1, 6) for person in people if rng.random() < 0.95},
        "refuses": [person["id"] for person in people if rng.random() < 0.04],
    }


def _shares(rng, project, labels):
    left = Fraction(1)
    for label in rng.sample(labels, len(labels)):
        if rng.random() < 0.75:
            lower = rng.choice([0, 0, *(part for part in PARTS if part <= left)])
            upper = rng.choice([1, 1, lower, *(part for part in PARTS if part >= lower)])
            left -= lower
            yield {"project": project, "type": label, "lower": str(lower), "upper": str(upper)}
