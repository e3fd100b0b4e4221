import json
from dataclasses import replace

import pytest

import matchround
from matchround.explain.ceiling import shortfall
from matchround_site.cli import main

# Cy only gets a place if Ana, who scores higher, gives up Bank.
FAIR_BUT_EMPTY = {
    "format": 1,
    "students": [
        {"id": "ana", "choices": ["bank", "mill"], "score": 3, "type": "x"},
        {"id": "bo", "choices": ["kiln"], "score": 2, "type": "x"},
        {"id": "cy", "choices": ["bank"], "score": 1, "type": "x"},
    ],
    "projects": [{"id": "bank", "upper": 1}, {"id": "kiln", "upper": 1}, {"id": "mill", "upper": 1}],
}
NO_LIST = FAIR_BUT_EMPTY | {
    "students": [*FAIR_BUT_EMPTY["students"], {"id": "di", "choices": []}],
    "projects": [*FAIR_BUT_EMPTY["projects"], {"id": "yard", "upper": 1}],
}
LEFTOVER = NO_LIST | {"students": [*FAIR_BUT_EMPTY["students"], {"id": "di", "choices": ["yard"], "leftover": True}]}


@pytest.mark.parametrize(
    ("document", "method", "words"),
    [
        (FAIR_BUT_EMPTY, "least-envy", None),
        (NO_LIST, "least-envy", None),
        (NO_LIST, "cwtefm", "3 of 4 can be placed, if some are passed over. This run places 2."),
        (FAIR_BUT_EMPTY, "stable", "All 3 can be placed, though some may then be passed over. This run places 2."),
        (
            LEFTOVER,
            "envy-free",
            "All 3 can be placed, if some are passed over. This run places 2. "
            "Those who take leftover seats are not counted.",
        ),
    ],
)
def test_a_shortfall_claims_only_what_is_proved(document, method, words):
    market = matchround.parse(document)
    assert shortfall(market, matchround.with_ceiling(market, matchround.solve(market, method))) == words


def test_a_ceiling_that_is_not_proved_is_a_least():
    market = matchround.parse(NO_LIST)
    result = replace(matchround.solve(market, "envy-free"), ceiling=matchround.Ceiling(3, proved=False))
    assert shortfall(market, result).startswith("At least 3 of 4 can be placed")


def test_a_shortfall_leads_the_command_lines_summary(tmp_path, capsys):
    (path := tmp_path / "market.json").write_text(json.dumps(FAIR_BUT_EMPTY))
    assert main(["solve", str(path), "--method", "envy-free"]) == 0
    assert capsys.readouterr().out.splitlines()[1] == (
        "All 3 can be placed, if some are passed over. This run places 2. Try it with --method least-envy."
    )
