"""The tables of docs/methods.md and docs/resources.md say what the product says and does."""

from collections import defaultdict
from pathlib import Path

import matchround
from matchround.methods.resources.guarantees import GUARANTEES

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "methods.md").read_text()
EXAMPLE_METHODS = [
    "min-def-cwtefm",
    "cwtefm",
    "envy-free",
    "weakly-stable",
    "min-deficiency",
    "almost-stable",
    "best-ranks",
]


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def method_rows():
    return [
        row(f"`{m.name}`", m.guarantees, m.gives_up, ", ".join(m.default_objectives) or "none", m.source)
        for m in matchround.METHODS.values()
    ]


def misreporting_rows():
    methods = defaultdict(list)
    for method in matchround.METHODS.values():
        methods[method.misreporting].append(f"`{method.name}`")
    return [row(", ".join(names), words) for words, names in methods.items()]


def objective_rows():
    return [row(f"`{name}`", words) for name, words in matchround.OBJECTIVES.items()]


def example_market():
    lines = PAGE.partition("| Student | Type |")[2].split("\n\n")[0].splitlines()[2:]
    people = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return matchround.parse(
        {
            "format": 1,
            "students": [
                {"id": name, "type": kind, "choices": choices.split(", ")} for name, kind, choices, *_ in people
            ],
            "projects": [
                {"id": project, "upper": seats, "scores": {p[0]: int(p[column]) for p in people if p[column]}}
                for project, seats, column in (("Bank", 2, 3), ("Mill", 2, 4), ("Lab", 1, 5))
            ],
            "quotas": [{"id": "foreign", "projects": ["Bank"], "who": "foreign", "lower": 1}],
        }
    )


def example_rows():
    market, rows = example_market(), []
    for method in EXAMPLE_METHODS:
        result = matchround.solve(market, method)
        if result.assignment is None:
            rows.append(row(f"`{method}`", result.status, *"––––––"))
            continue
        teams = [", ".join(s for s, at in result.assignment.items() if at == p.id) or "–" for p in market.projects]
        figures = [result.metrics[key] for key in ("rank_sum", "within_type_envy", "cross_type_envy", "blocking_pairs")]
        rows.append(row(f"`{method}`", *teams, *figures))
    return rows


def test_every_method_and_objective_is_described_as_in_the_product():
    assert [line for line in method_rows() + misreporting_rows() + objective_rows() if line not in PAGE] == []


def test_the_worked_example_is_true():
    assert [line for line in example_rows() if line not in PAGE] == []


def test_the_guarantees_of_the_resource_mechanisms_are_those_of_the_product():
    mechanisms = ("sd", "ada", "svda", "acda")
    table = [
        row("Guarantee", "The paper's term", *(f"`{name}`" for name in mechanisms)),
        row(*["---"] * 6),
        *(row(g.words, g.term, *("yes" if name in g.methods else "no" for name in mechanisms)) for g in GUARANTEES),
    ]
    assert "\n".join(table) in (DOCS / "resources.md").read_text()
