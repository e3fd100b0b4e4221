import random

TINY = {
    "format": 1,
    "students": [{"id": "ana", "choices": ["bank", "mill"]}, {"id": "bo", "choices": ["bank"]}],
    "projects": [{"id": "bank", "upper": 1, "scores": {"ana": 1, "bo": 2}}, {"id": "mill", "upper": 1}],
}

SLOW_SETTINGS = {"method": "almost-stable", "time_limit": 600}


def slow_market(students=400, projects=40):
    """With SLOW_SETTINGS, a first answer comes at once and a proof takes far longer than a test waits."""
    draw = random.Random(1)
    names = [f"p{number}" for number in range(projects)]
    lists = {
        f"s{number}": sorted(names, key=lambda name: names.index(name) + draw.uniform(0, projects))[:15]
        + draw.sample(names, 3)
        for number in range(students)
    }
    seats = students // projects
    return {
        "format": 1,
        "students": [
            {"id": student, "type": draw.choice("abc"), "choices": list(dict.fromkeys(choices))}
            for student, choices in lists.items()
        ],
        "projects": [
            {"id": name, "upper": seats + 2, "lower": seats - 1}
            | {"scores": {student: draw.randrange(20) for student in lists if name in lists[student]}}
            for name in names
        ],
        "quotas": [{"id": f"{n}-{t}", "projects": [n], "who": t, "lower": 2} for n in names for t in "abc"],
    }
