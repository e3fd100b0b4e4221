"""Markets with resources: the paper's, and random ones small enough to enumerate."""

from tests.matchround.tiny_markets import tiny_market

MECHANISMS = ("sd", "acda", "ada", "svda")


def strict_market(lists, priorities, resources):
    """Each is a mapping to ids in one string, best first. A resource is its seats and its projects."""
    return {
        "format": 1,
        "students": [{"id": s, "choices": [[p] for p in choices.split()]} for s, choices in lists.items()],
        "projects": [
            {"id": p, "upper": len(lists), "scores": {s: -at for at, s in enumerate(order.split())}}
            for p, order in priorities.items()
        ],
        "resources": [{"id": r, "seats": seats, "projects": ps.split()} for r, (seats, ps) in resources.items()],
    }


EXAMPLE_2_2 = strict_market(
    {"s1": "p1 p2 p4 p3", "s2": "p1 p2 p3 p4", "s3": "p1 p2 p3 p4", "s4": "p4 p3 p2"},
    {"p1": "s4 s3 s2 s1", "p2": "s4 s3 s2 s1", "p3": "s1 s2 s3 s4", "p4": "s1 s2 s3 s4"},
    {"r1": (2, "p1 p2"), "r2": (1, "p3 p4")},
)
THEOREM_3_1 = strict_market({"s1": "p1 p2", "s2": "p2 p1"}, {"p1": "s2 s1", "p2": "s1 s2"}, {"r": (1, "p1 p2")})


def add_resources(rng, market, most=4):
    projects = [project["id"] for project in market["projects"]]
    market["resources"] = [
        {
            "id": f"r{k}",
            "seats": rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 3]),
            "projects": rng.sample(projects, min(len(projects), rng.choice([1, 2, 2, 3]))),
        }
        for k in range(rng.randint(1, most))
    ]
    return market


def mechanism_market(rng, *, uppers_bind=True):
    """With ties, refusals and short lists. One in eight has no resources."""
    market = tiny_market(rng, ("refuses",))
    while len(market["projects"]) == 1 and rng.random() < 0.8:
        market = tiny_market(rng, ("refuses",))
    for project in market["projects"]:
        if not uppers_bind or rng.random() < 0.6:
            project["upper"] = 20
    return add_resources(rng, market) if rng.random() < 7 / 8 else market


def crowded_market(rng):
    """Many stages and long chains of moves: too many assignments to enumerate, but not too many allocations."""
    students, projects = [f"s{i}" for i in range(14)], [f"p{j}" for j in range(5)]
    return strict_market(
        {s: " ".join(rng.sample(projects, rng.randint(2, 5))) for s in students},
        {p: " ".join(rng.sample(students, len(students))) for p in projects},
        {f"r{k}": (rng.randint(1, 4), " ".join(rng.sample(projects, rng.choice([1, 2, 2, 3])))) for k in range(6)},
    )


def draw_settings(rng, method):
    order = {"order": rng.choice(["lottery", "score", "listed"])}
    return order | ({"sample": rng.choice([0, 0.1, 0.4, 0.5, 0.75, 1])} if method == "svda" else {})
