"""The board, through its page and without scripts."""

import pytest
from django.urls import reverse
from lxml import html

from allocation.figures import FIGURES
from allocation.models import Round, Run
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.roster import withdrawals
from allocation.services.roster.groups import membership
from allocation.services.rounds import overseers
from allocation.services.runs import runs
from allocation.services.runs.board import layout, options
from allocation.services.runs.outcomes.figures import figures_of
from tests.allocation.cast import client_of, finish, upload

LISTS = {"Ana": "KLM", "Bo": "KLM", "Cy": "LKM", "Di": "LMK", "Ed": "MKL"}
PROJECTS = {"K": "Kiln", "L": "Loom", "M": "Mint"}
MARKET = {
    "students": [
        {"id": name, "name": name, "score": 9 - at, "tags": ["design"] * (name == "Cy")}
        | {"choices": [PROJECTS[letter] for letter in letters]}
        for at, (name, letters) in enumerate(LISTS.items())
    ],
    "projects": [{"id": name, "upper": 2} for name in PROJECTS.values()],
    "quotas": [{"id": "Designer", "projects": ["Loom"], "who": "design", "lower": 1}],
    "together": [["Ana", "Bo"]],
}
"""Everyone gets their first choice."""


def words(element):
    return " ".join(element.text_content().split())


class Visit:
    """One person at the board."""

    def __init__(self, user, run, **query):
        self.client = client_of(user)
        self.show(self.client.get(reverse("run-adjust", args=[run.round_id, run.pk]), query, follow=True))

    def show(self, response):
        assert response.status_code == 200
        self.page = html.document_fromstring(response.text)
        return self

    def press(self, start, **fields):
        """The first button whose words begin so."""
        button = next(each for each in self.page.iter("button") if words(each).startswith(start))
        form = next(button.iterancestors("form"))
        data = {"move": [value for name, value in form.form_values() if name == "move"]}
        data |= {name: value for name, value in form.form_values() if name != "move"} | fields
        data |= {button.get("name"): button.get("value")} if button.get("name") else {}
        return self.show(getattr(self.client, form.method.lower())(form.action, data, follow=True))

    def move(self, student, team):
        return self.press(student).press(f"Move here: {team}")

    def swap(self, student, team, other):
        return self.press(student).press(f"Swap… {team}").press(f"Swap: {other}")

    def save(self, **fields):
        return self.press("Save as a new run", reason="Asked for", **fields)

    def text(self, part="main"):
        return words(self.page.get_element_by_id(part))

    @property
    def teams(self):
        teams = {words(team.find(".//h2")): team.find_class("who") for team in self.page.find_class("board-team")}
        return {name: " ".join(map(words, cards)) for name, cards in teams.items() if cards}

    @property
    def options(self):
        return {words(row.find(".//strong")): words(row) for row in self.page.xpath("//*[@class='board-options']/li")}

    @property
    def figures(self):
        rows = self.page.xpath("//*[@id='board-figures']/dl/div")
        return {words(row[0]): row[1].text.strip() for row in rows}


def solved(coordinator, **changes):
    round = upload(coordinator, **MARKET | changes)
    return finish(runs.launch_run(actor=coordinator, round=round, method="best-ranks"))


@pytest.fixture
def run(coordinator):
    return solved(coordinator)


def places(run):
    return dict(run.placements.values_list("student__name", "team__name"))


def test_a_picked_student_shows_their_list_and_what_each_move_would_break(coordinator, run):
    board = Visit(coordinator, run)
    assert board.teams == {"Kiln": "Ana Bo", "Loom": "Cy Di", "Mint": "Ed"}
    for card in ("Ana 1st Together 1", "Cy 1st design"):
        assert card in board.text("board-teams")
    shown = board.press("Cy").options
    assert list(shown) == ["Loom", "Kiln", "Mint"]
    assert "They are here." in shown["Loom"]
    assert "3 placed at Kiln, whose maximum is 2" in shown["Kiln"]
    assert "3rd Mint 1 of 2 After that: The quota Designer counts 0 placed" in shown["Mint"]
    assert "Breaks no rule." in board.press("Di").options["Mint"]
    assert "Mends 1 broken rule." in board.move("Cy", "Mint").press("Cy").options["Loom"]


def test_a_group_moves_as_one_and_undo_takes_back_a_whole_swap(coordinator, run):
    board = Visit(coordinator, run)
    first = board.teams
    assert board.swap("Ed", "Kiln", "Ana").teams == {"Kiln": "Ed", "Loom": "Cy Di", "Mint": "Ana Bo"}
    assert "Every rule would still hold" in board.text()
    board.press("Bo").press("Move alone").press("Move here: Kiln")
    assert "Ana is at Mint and Bo is at Kiln, but they must be together." in board.text("board-review")
    assert board.text("board-review").count("Undo") == 1
    assert board.press("Undo").teams["Mint"] == "Ana Bo"
    assert board.press("Undo").teams == first
    typed = board.press("Try this move", **{"move-student": "Bo", "move-team": "0"})
    assert typed.teams["No place"] == "Ana Bo"


def test_students_who_apply_as_a_group_carry_its_name(coordinator):
    round = upload(coordinator, **MARKET | {"together": []})
    Round.objects.update(group_policy="coordinator")
    members = list(round.students.filter(key__in=["Ana", "Bo"]))
    membership.save_group(actor=coordinator, round=round, students=members, name="Owls")
    board = Visit(coordinator, finish(runs.launch_run(actor=coordinator, round=round, method="best-ranks")))
    assert "Ana 2nd Owls Moved Bo 2nd Owls Moved" in board.move("Bo", "Loom").text("board-teams")


def test_the_figures_are_those_of_the_run_once_saved(coordinator, run):
    withdrawals.withdraw_project(actor=coordinator, project=run.round.projects.get(key="Kiln"))
    board = Visit(coordinator, run).move("Ana", "Mint").swap("Ed", "Loom", "Di")
    assert "Ana 3rd" in board.text("board-teams")
    shown = board.figures
    assert shown["Average choice"] == "2.40"
    board.save()
    figures = figures_of(Run.objects.latest("pk"))
    assert {title: float(value) for title, value in shown.items()} == {
        str(figure.title): figure.read(figures) for figure in FIGURES.values() if figure.title in shown
    }


def test_no_half_of_a_swap_is_left_when_one_of_the_two_withdraws(coordinator, run):
    board = Visit(coordinator, run).swap("Di", "Mint", "Ed")
    withdrawals.withdraw_student(actor=coordinator, student=run.round.students.get(key="Ed"))
    assert "A move was taken off the list. Ed no longer takes part." in board.save().text()
    assert (board.teams["Loom"], Run.objects.count()) == ("Cy Di", 1)


def test_two_coordinators_do_not_undo_each_other(coordinator, run):
    ben = overseers.add_coordinator(actor=coordinator, round=run.round, email="ben@example.edu").user
    slower = Visit(ben, run).move("Di", "Kiln").move("Ed", "Loom")
    Visit(coordinator, run).move("Di", "Mint").save()
    assert "Run 2 has moved Di already" in slower.save().text()
    assert (Run.objects.count(), slower.page.find(".//textarea").value.strip()) == (2, "Asked for")
    slower.save()
    last = Run.objects.latest("pk")
    assert (last.parent.number, places(last)["Di"], places(last)["Ed"]) == (2, "Mint", "Loom")

    aware = Visit(ben, run)
    assert "Run 3 was made from this run" in aware.text()
    aware.move("Di", "Kiln").save()
    assert Run.objects.latest("pk").parent == run


def test_an_observer_looks_and_cannot_move(coordinator, run):
    olga = overseers.add_observer(actor=coordinator, round=run.round, email="olga@example.edu").user
    di, mint = run.round.students.get(key="Di").pk, run.round.projects.get(key="Mint").pk
    board = Visit(olga, run, move=f"{di}to{mint}", pick=di, go=mint)
    assert board.teams["Loom"] == "Cy Di"
    assert "Breaks no rule." in board.options["Mint"]
    assert not board.page.xpath("//main//*[@name='go' or @name='swap' or @name='action' or @data-may-move]")


def test_the_script_gets_only_the_teams_that_changed_unless_the_round_has(coordinator, run):
    ed = run.round.students.get(key="Ed")
    asked = {"pick": ed.pk, "go": run.round.projects.get(key="Loom").pk, "part": run.revision}
    assert Visit(coordinator, run, **asked).teams == {"Loom": "Cy Di Ed"}
    FixedPlaces().save(actor=coordinator, round=run.round, student=run.round.students.get(key="Di"), project=None)
    assert Visit(coordinator, run, **asked).teams == {"No place": "Di", "Kiln": "Ana Bo", "Loom": "Cy Ed"}


def test_in_a_large_round_the_rest_is_found_and_judged_on_request(coordinator, run, monkeypatch):
    monkeypatch.setattr(layout, "MOST_SHOWN", 4)
    monkeypatch.setattr(options, "_STUDENTS_CHECKED", 5)
    board = Visit(coordinator, run)
    assert "2 more projects do not fit" in board.text()
    assert board.press("Find", q="DESIGN").teams == {"Loom": "Cy Di"}
    assert "quota" not in board.press("Cy").options["Mint"]
    assert "The quota Designer" in board.press("What would it break? Mint").options["Mint"]


@pytest.mark.parametrize("name", ["move", "pick", "to", "go", "swap", "undo", "q", "part"])
def test_nonsense_in_the_address_moves_nobody(coordinator, run, name):
    ed, kiln = run.round.students.get(key="Ed").pk, run.round.projects.get(key="Kiln").pk
    for value in ("²", "9" * 5000, "\x00", f"{kiln}.7", f"{ed}to{kiln}.7", f"{ed}to{kiln}_x", "99"):
        board = Visit(coordinator, run, **{"pick": ed, name: value})
        assert "move=" not in board.page.get_element_by_id("board-state").get("data-address")
