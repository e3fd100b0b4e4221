"""Markets with many equally good answers, and the one that a release's seed picked for each."""

from contextlib import suppress
from itertools import islice
from random import Random

import matchround
from benchmarks import markets as benchmark
from tests.matchround import tiny_markets
from tests.releases import stored

FILE = "lotteries.json.gz"
SEEDS = ("0", "1", "2026", "spring draw", "Ω-7f3a")
TIES = ("lottery", "reject-all", "admit-all")
SETTLED_PER_METHOD = 24
# So that the test stays quick, and a slow machine still proves each one.
RECORDING_SECONDS = 8


def record(target):
    cases = []
    for method in matchround.METHODS.values():
        drawn = _drawn_cases(Random(method.name), method)
        cases += islice(filter(_is_a_lottery, drawn), SETTLED_PER_METHOD)
        cases += islice(filter(_is_infeasible, islice(drawn, 20)), 2)
    cases += filter(None, (_case(*entry) for entry in _larger_markets()))
    cases += filter(None, _printed_stable_cases())
    stored.write(target / FILE, cases)


def promised(result):
    """The parts of a result's JSON that a rerun gives again."""
    keys = ("status", "repeatable", "assignment", "cutoffs", "bonuses", "resources", "shares", "fractional")
    return {key: result.get(key) for key in keys} | {
        "objectives": [[o["name"], o["value"]] for o in result["objectives"]]
    }


def _solve(market, settings):
    return matchround.solve(matchround.parse(market), **settings, time_limit=RECORDING_SECONDS).to_json()


def _case(name, market, settings):
    """None unless the release settles the market or proves it impossible, and says the same twice."""
    result = _solve(market, settings)
    is_final = result.get("repeatable") or result["status"] == "infeasible"
    if is_final and promised(result) == promised(_solve(market, settings)):
        return {"name": name, "market": market, "settings": settings, "result": result}
    print(f"Left out {name}, which does not repeat.")
    return None


def _is_infeasible(case):
    return case["result"]["status"] == "infeasible"


def _is_a_lottery(case):
    """Only where the seed decides would a change in how ties are broken show."""
    if _is_infeasible(case):
        return False
    others = (_solve(case["market"], case["settings"] | {"seed": seed}) for seed in ("a", "b"))
    # A tie policy or a fixed order may leave the seed nothing to decide.
    has_no_draw = any(case["settings"].get(option, "lottery") != "lottery" for option in ("ties", "order"))
    return has_no_draw or any(other.get("assignment") != case["result"]["assignment"] for other in others)


def _drawn_cases(rng, method):
    for number in range(1000):
        market = _small_market(rng, method)
        settings = _settings(rng, method, market)
        try:
            case = _case(f"{method.name}-{number}", market, settings)
        except matchround.InputError:
            continue
        if case:
            yield case


def _printed_stable_cases():
    """Each of these formulations takes only some tie policies and hardly any rule, so a draw seldom fits one."""
    for formulation in matchround.METHODS["stable"].formulations:
        market = _class(Random(formulation), 10, 4)
        for ties in TIES:
            settings = {"method": "stable", "formulation": formulation, "ties": ties, "seed": formulation}
            with suppress(matchround.InputError):
                yield _case(f"stable-{formulation}-{ties}", market, settings)


def _small_market(rng, method):
    honoured = {*method.rules, "refuses", "tags", *(["may_close"] if "lower" in method.rules else [])}
    rules = [rule for rule in tiny_markets.RULES if rule in honoured]
    if rng.random() < 0.4:
        market = tiny_markets.tiny_market(rng, rules)
    else:
        market = _class(rng, rng.randint(7, 14), rng.randint(3, 5))
        for rule, add in _ADD_RULE.items():
            if rule in honoured and rng.random() < 0.2:
                add(rng, market)
    for rule, add in _ADD_SPECIAL_RULE.items():
        is_its_purpose = rule in ("reserves", "bonuses") or len(method.rules) == 1
        if rule in honoured and rng.random() < (0.7 if is_its_purpose else 0.15):
            add(rng, market)
    if rng.random() < 0.3:
        for student in market["students"]:
            student["ticket"] = f"{rng.getrandbits(64):016x}"
    return market


def _settings(rng, method, market):
    settings = {"method": method.name, "seed": rng.choice(SEEDS)}
    if method.objectives and rng.random() < 0.6:
        settings["objectives"] = rng.sample(method.objectives, rng.randint(1, 3))
        if "moves" in settings["objectives"]:
            tiny_markets.add_base(rng, market)
    if rng.random() < 0.2:
        settings["formulation"] = rng.choice(method.formulations)
    options = {
        "ties": ("lottery", *TIES),
        "favour": ("students", "projects"),
        "order": ("lottery", "lottery", "score", "listed"),
        "sample": (0.1, 0.3, 0.5),
    }
    return settings | {option: rng.choice(options[option]) for option in method.options}


def _class(rng, students, projects, *, listed=3, marks=3):
    """About a seat for each student, ties in some lists, and few different marks."""
    ids = [f"p{number}" for number in range(projects)]
    market = {"format": 1, "students": [], "projects": [{"id": p, "upper": round(students / projects)} for p in ids]}
    for number in range(students):
        first, second, *rest = rng.sample(ids, listed)
        choices = [[first, second], *rest] if rng.random() < 0.3 else [first, second, *rest]
        kind, mark = rng.choice(tiny_markets.TYPES), rng.randint(1, marks)
        market["students"].append({"id": f"s{number}", "type": kind, "score": mark, "choices": choices})
    return market


def _ids(market, key):
    return [entry["id"] for entry in market[key]]


def _add_minimums(rng, market):
    for project in market["projects"]:
        project["lower"] = rng.randint(0, project["upper"])


def _let_projects_close(rng, market):
    for project in market["projects"]:
        project |= {"lower": project["upper"], "upper": project["upper"] + rng.randint(0, 2), "may_close": True}


def _add_quotas(rng, market):
    market["quotas"] = [
        {
            "id": f"x-at-{p['id']}",
            "projects": [p["id"]],
            "who": "x",
            "lower": rng.randint(0, 1),
            "upper": p["upper"] // 2 + 1,
        }
        for p in market["projects"]
    ]


def _add_supervisors(rng, market):
    pairs = zip(market["projects"][::2], market["projects"][1::2], strict=False)
    market["common_quotas"] = [
        {"id": f"dr-{a['id']}", "projects": [a["id"], b["id"]], "upper": a["upper"] + rng.randint(0, b["upper"])}
        for a, b in pairs
    ]


def _add_pin(rng, market):
    market["fixed"] = [
        {"student": rng.choice(_ids(market, "students")), "project": rng.choice(_ids(market, "projects"))}
    ]


def _add_promise(rng, market):
    student = rng.choice(market["students"][:3])
    student["at_least"] = student["choices"][-1]


def _add_leftovers(rng, market):
    for student in market["students"][-rng.randint(1, 3) :]:
        student |= {"leftover": True, "choices": [_ids(market, "projects")]}


def _add_friends(rng, market):
    """Friends hand in the same list."""
    students = market["students"]
    groups = [students[start : start + rng.randint(2, 3)] for start in range(3, len(students) - 5, 8)]
    for first, *others in groups:
        for other in others:
            other["choices"] = first["choices"]
    market["together"] = [[student["id"] for student in group] for group in groups]


def _add_rivals(rng, market):
    market["apart"] = [rng.sample(_ids(market, "students"), size) for size in (2, 3)]


def _add_shares(rng, market):
    bounds = ({"lower": "1/3"}, {"upper": "1/2"}, {"lower": "1/4", "upper": "2/3"})
    market["shares"] = [{"project": project, "type": "x", **rng.choice(bounds)} for project in _ids(market, "projects")]


def _add_resources(rng, market):
    ids, most = _ids(market, "projects"), max(project["upper"] for project in market["projects"])
    market["resources"] = [
        {"id": f"room{number}", "seats": rng.randint(1, most + 1), "projects": rng.sample(ids, min(2, len(ids)))}
        for number in range(len(ids))
    ]


_ADD_RULE = {
    "lower": _add_minimums,
    "may_close": _let_projects_close,
    "quotas": _add_quotas,
    "common_quotas": _add_supervisors,
    "fixed": _add_pin,
    "at_least": _add_promise,
    "leftover": _add_leftovers,
    "together": _add_friends,
    "apart": _add_rivals,
}
_ADD_SPECIAL_RULE = {
    "shares": _add_shares,
    "resources": _add_resources,
    "reserves": tiny_markets.add_reserves,
    "bonuses": tiny_markets.add_bonuses,
}


def _run_each_project_twice(rng, market):
    """Identical parallel teams, which students like equally and which may close."""
    _let_projects_close(rng, market)
    market["projects"] = [p | {"id": p["id"] + team} for p in market["projects"] for team in "ab"]
    for student in market["students"]:
        ranks = [rank if isinstance(rank, list) else [rank] for rank in student["choices"]]
        student["choices"] = [[project + team for project in rank for team in "ab"] for rank in ranks]


def _larger_markets():
    """Above 120 applications the engine takes other routes to its answer."""
    for name, students, projects, changes, settings in (
        ("plain", 150, 15, [], {"method": "best-ranks", "objectives": ["size", "greedy"]}),
        ("plain", 150, 15, [], {"method": "stable"}),
        ("plain", 60, 10, [], {"method": "weakly-stable"}),
        ("tied", 60, 10, [], {"method": "stable", "ties": "admit-all", "favour": "projects"}),
        ("parallel", 40, 6, [_run_each_project_twice], {"method": "best-ranks"}),
        ("parallel", 40, 5, [_run_each_project_twice], {"method": "cwtefm"}),
        ("closing", 48, 12, [_let_projects_close], {"method": "best-ranks", "objectives": ["size", "generous"]}),
        ("friends", 60, 10, [_add_friends, _add_rivals], {"method": "best-ranks"}),
        ("friends", 45, 9, [_add_friends], {"method": "min-def-cwtefm"}),
        ("supervisors", 120, 30, [_add_supervisors], {"method": "best-ranks", "objectives": ["size", "generous"]}),
        ("supervisors", 60, 12, [_add_supervisors], {"method": "stable"}),
        ("supervisors", 45, 12, [_add_supervisors], {"method": "envy-free"}),
        ("quotas", 45, 9, [_add_quotas], {"method": "almost-stable"}),
        ("quotas", 45, 9, [_add_quotas, _add_leftovers], {"method": "min-deficiency"}),
        ("quotas", 45, 9, [_add_quotas], {"method": "type-scores"}),
        (
            "moves",
            60,
            10,
            [_add_pin, _add_promise, tiny_markets.add_base],
            {"method": "cwtefm", "objectives": ["size", "moves"]},
        ),
        ("reserves", 100, 10, [tiny_markets.add_reserves], {"method": "reserved-seats"}),
        ("shares", 45, 7, [_add_shares], {"method": "proportional"}),
        ("scarf", 45, 7, [_add_shares], {"method": "proportional", "formulation": "scarf"}),
        ("rooms", 45, 7, [_add_resources], {"method": "best-ranks"}),
        *(("rooms", 80, 10, [_add_resources], {"method": method}) for method in ("sd", "acda", "ada", "svda")),
    ):
        title = f"{settings['method']}-{name}-{students}"
        rng = Random(title)
        market = _class(rng, students, projects, marks=5)
        for change in changes:
            change(rng, market)
        yield title, market, settings | {"seed": rng.choice(SEEDS)}
    yield "min-def-cwtefm-companies-40", benchmark.companies(40, 1), {"method": "min-def-cwtefm", "seed": "1"}
    for ties in TIES:
        yield f"stable-national-{ties}-150", benchmark.national(150, 1), {"method": "stable", "ties": ties, "seed": "1"}
