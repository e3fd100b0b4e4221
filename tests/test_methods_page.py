"""The tables of docs/methods.md say what the product says and does."""

from pathlib import Path

import matchround

PAGE = (Path(__file__).parent.parent / "docs" / "methods.md").read_text()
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
        row(
            f"`{m.name}`", m.guarantees, m.gives_up, m.misreporting, ", ".join(m.default_objectives) or "none", m.source
        )
        for m in matchround.METHODS.values()
    ]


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
    assert [line for line in method_rows() + objective_rows() if line not in PAGE] == []


def test_the_worked_example_is_true():
    assert [line for line in example_rows() if line not in PAGE] == []
