"""Every page, export and route gives a run the same figures, and they add up."""

from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from allocation.figures import FIGURES, Shift
from allocation.models import Phase, Round
from allocation.rule_kinds.groups import Groups
from allocation.services.publishing import amendments, publications
from allocation.services.roster import students, withdrawals
from allocation.services.runs import adjustments, runs, what_ifs
from allocation.services.runs.comparison import Comparison
from allocation.services.runs.outcomes.figures import figures_of
from matchround.facts import Tally
from matchround.files import result_xlsx
from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from matchround_site.commands.summary import describe_result
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, finish, upload
from tests.allocation.runs.told import Told, words_of


@pytest.fixture
def mixed(coordinator):
    """Six get their first choice and nine their second. Two are pinned, three are leftovers, and one finds no seat."""
    ranking = [{"id": f"s{n}", "score": 20 - n, "choices": ["a", "b"], "type": "xy"[n % 2]} for n in range(1, 17)]
    pinned = [{"id": f"s{n}", "choices": ["a"]} for n in (17, 18)]
    leftovers = [{"id": f"s{n}", "choices": ["c"], "leftover": True} for n in (19, 20, 21)]
    round = upload(
        coordinator,
        students=[*ranking, *pinned, *leftovers],
        projects=[{"id": "a", "upper": 6}, {"id": "b", "upper": 9}, {"id": "c", "upper": 5}],
        fixed=[{"student": each["id"], "project": "c"} for each in pinned],
    )
    Round.objects.filter(pk=round.pk).update(phase=Phase.REVIEW)
    round.refresh_from_db()
    return finish(runs.launch_run(actor=coordinator, round=round, method="envy-free"))


def assert_told_everywhere(run, tally):
    told = Told(run)
    summary = told.summary()
    assert figures_of(run).tally == tally
    assert f"Placed {tally.placed} of {tally.taking_part} students" in told.page()
    assert f"{tally.placed} of {tally.taking_part} students have a place" in told.page("run-report")
    assert f"{tally.placed} / {tally.taking_part}" in words_of(
        client_of(run.author).get(reverse("runs", args=[run.round_id]))
    )
    assert sum(told.bars().values()) == len(told.csv()) == len(told.workbook()) == tally.students
    for bar in told.get("run").context["chart"].bars:
        people = told.get("run-students", **dict([bar.query.split("=")])).context
        assert len(people["rows"]) + len(people["absentees"]) == bar.total, bar.label
    for rows in (told.csv().values(), told.workbook().values()):
        assert sum(bool(row["Project"]) and not row.get("Left") for row in rows) == tally.placed
    parts = [int(count) for item, count in summary.items() if item.startswith(("Students at", "Placed "))]
    assert (int(summary["Students"]), int(summary["Placed"]), sum(parts)) == (tally.students, *[tally.placed] * 2)
    sizes = {row[0]: int(row[4]) for row in told.sheets()["By project"][1:]}
    assert sizes == {team.key: team.placed for team in told.get("run").context["teams"]}
    assert len(told.sheets()["Unplaced"]) - 1 == int(summary["Unplaced"]) == tally.unplaced
    figures = Api(run.author).get(f"runs/{run.pk}/")["figures"]
    assert Tally(tuple(figures["by_rank"]), *(figures[name] for name in Tally._fields[1:])) == tally
    return told


def test_pins_and_leftovers_are_counted_and_everything_adds_up(mixed):
    told = assert_told_everywhere(mixed, Tally((6, 9), by_hand=2, leftover=3, unplaced=1))
    assert "First choice 6 30% of those placed" in told.page()
    assert told.bars() == {"1st": 6, "2nd": 9, "By hand": 2, "Leftover": 3, "Unplaced": 1}
    assert [told.csv()[key]["Note"] for key in ("s17", "s19")] == ["Fixed by hand", "Gave no list"]
    assert [told.workbook()[key]["Note"] for key in ("s17", "s19")] == ["Placed by hand", "Gave no list"]


def test_the_command_line_counts_the_same_market_in_the_same_way(mixed):
    market, result = mixed.job.market, mixed.job.result
    own = {sheet.name: sheet.rows for sheet in read_sheets(Source("", result_xlsx(market, result)))}
    assert {row[0]: row[1] for row in own["Summary"] if len(row) > 1} == Told(mixed).summary()
    assert (
        "Placed: 20 of 21 students (15 by rank, 2 by hand, 3 without a list)\n"
        "Ranks: 6 at rank 1, 9 at rank 2 (sum 24)\n"
    ) in describe_result("round.json", market, result, with_places=False)


def test_the_apis_list_of_runs_has_the_figures_of_each(mixed):
    api = Api(mixed.author)
    withdrawals.withdraw_student(actor=mixed.author, student=mixed.round.students.get(key="s1"))
    runs.launch_run(actor=mixed.author, round=mixed.round)
    listed, queued = api.rows(f"rounds/{mixed.round_id}/runs/")
    assert (listed["placed"], listed["figures"]["placed"], listed["figures"]["withdrawn"]) == (17, 19, 1)
    assert (listed["figures"], queued["figures"]) == (api.get(f"runs/{mixed.pk}/")["figures"], None)


def test_those_at_a_withdrawn_project_are_not_passed_off_as_placed(mixed):
    assert "since been withdrawn" not in Told(mixed).page()
    withdrawals.withdraw_project(actor=mixed.author, project=mixed.round.projects.get(key="a"))
    told = Told(mixed)
    for route in ("run", "run-report"):
        assert "6 of those placed are at a project that has since been withdrawn." in told.page(route)
    assert told.summary()["Placed at a project that has since been withdrawn"] == "6"


def test_a_move_to_a_project_that_was_not_listed_is_a_move_down(mixed):
    ticket = mixed.round.students.get(key="s1").ticket
    adjusted = adjustments.save_moves(actor=mixed.author, run=mixed, moves={ticket: "c"}, reason="Asked for")
    assert [move.direction for move in Comparison(mixed, adjusted).moves()] == ["down"]
    assert [move.direction for move in Comparison(adjusted, mixed).moves()] == ["up"]


def test_those_who_decline_or_withdraw_count_as_that_before_and_after_a_repair(mixed):
    round, actor = mixed.round, mixed.author
    publications.publish_run(actor=actor, run=mixed)
    round.students.get(key="s1").replies.create(project=round.projects.get(key="a"), accepted=False)
    withdrawals.withdraw_student(actor=actor, student=round.students.get(key="s19"))
    told = assert_told_everywhere(mixed, Tally((5, 9), 2, 2, 1, declined=1, withdrawn=1))
    assert [told.csv()[key]["Left"] for key in ("s1", "s19", "s2")] == ["Declined", "Withdrawn", ""]
    repair = finish(amendments.start_amendment(actor=actor, round=round))
    assert_told_everywhere(repair, Tally((6, 9), 2, 2, 0, declined=1, withdrawn=1))


def test_a_student_whom_a_what_if_drops_counts_as_withdrawn_in_it_alone(mixed):
    ticket = mixed.round.students.get(key="s16").ticket
    what_if = finish(runs.start_variant(actor=mixed.author, source=mixed, changes=[what_ifs.dropping(ticket)]))
    assert_told_everywhere(what_if, Tally((6, 9), 2, 3, 0, withdrawn=1))
    assert figures_of(mixed).tally.withdrawn == 0


def test_a_run_from_before_there_were_categories_is_counted_from_its_rows(mixed):
    figures = figures_of(mixed)
    del mixed.summary["tally"]
    mixed.placements.update(category="ranked")
    import_module("allocation.migrations.0005_choices_as_given").categorise_placements(apps, None)
    assert figures_of(mixed) == figures


def swap(run, **options):
    """The best student changes places with the weakest who has one."""
    tickets = dict(run.round.students.values_list("key", "ticket"))
    moves = {tickets["s1"]: "b", tickets["s15"]: "a"}
    return adjustments.save_moves(actor=run.author, run=run, moves=moves, reason="Needs the lift", **options)


def test_the_exports_of_an_adjustment_say_what_its_page_says(mixed):
    told = Told(swap(mixed))
    summary, page = told.summary(), told.page()
    assert summary["Status"] == "Changed by hand, and breaks rules (feasible)"
    assert summary["Broken rule"] in page
    assert summary["Why it was changed by hand"] == "Needs the lift"
    guarantee = Told(mixed).summary()["It guarantees"]
    assert [guarantee in text for text in (page, told.page("run-report"), str(summary))] == [False] * 3
    note = "Moved by hand from a: “Needs the lift”"
    assert told.csv()["s1"]["Note"] == told.workbook()["s1"]["Note"] == note
    assert note in told.page("run-report")
    assert note in told.page("run-students")
    assert told.csv()["s2"]["Note"] == ""


@pytest.mark.parametrize("pin", [False, True])
def test_a_repair_that_moves_nobody_has_the_figures_of_the_adjusted_run(mixed, pin):
    adjusted = swap(mixed, pin=pin)
    publications.publish_run(actor=mixed.author, run=adjusted, despite_faults=True)
    repair = finish(amendments.start_amendment(actor=mixed.author, round=mixed.round, keeps_by_hand=True))
    compared = Told(adjusted).get("run-compare", repair.pk).context
    assert (compared["unmoved"], [shift for shift in compared["shifts"] if shift.by]) == (21, [])
    assert figures_of(repair).envy == figures_of(adjusted).envy == 14
    told = assert_told_everywhere(repair, figures_of(adjusted).tally)
    row = told.csv()["s1"]
    assert (row["Rank"], row["Note"]) == ("2", "Moved by hand from a: “Needs the lift”")
    assert "2 students are held where Run 2 had them" in told.page()


def test_pins_that_only_one_of_two_runs_has_hide_nothing_in_their_comparison(mixed):
    adjusted = swap(mixed, pin=True)
    pinned = finish(runs.launch_run(actor=mixed.author, round=mixed.round, method="envy-free"))
    compared = Told(adjusted).get("run-compare", pinned.pk)
    assert (figures_of(pinned).envy, compared.context["unmoved"]) == (0, 21)
    assert [shift for shift in compared.context["shifts"] if shift.by] == []
    assert "2 students are pinned in only one of these runs" in words_of(compared)


@pytest.mark.parametrize("leave", [withdrawals.withdraw_student, students.remove_student])
def test_after_a_dropout_the_inputs_differ_by_the_dropout_alone(cast, leave):
    Groups().save(**cast.advance_to(Phase.REVIEW).acting, kind="apart", students=[cast.ana, cast.cy, cast.di])
    before = cast.solve()
    leave(actor=cast.coordinator, student=cast.di)
    inputs = Told(before).get("run-compare", cast.solve().pk).context["inputs"]
    assert [row[1:] for row in inputs] == [("present", "absent")]


def test_an_adopted_what_if_still_compares_with_its_origin(cast):
    origin = cast.advance_to(Phase.REVIEW).solve()
    cast.solve(method="stable")
    change = what_ifs.seats_change(origin.teams.get(key=cast.mill.key), 2)
    what_if = finish(runs.start_variant(actor=cast.coordinator, source=origin, changes=[change]))
    what_ifs.adopt_changes(actor=cast.coordinator, run=what_if)
    link = reverse("run-compare", args=[cast.round.pk, origin.pk, what_if.pk])
    assert f'href="{link}">See who moves' in Told(what_if).get("run").text
    form = client_of(cast.coordinator).get(reverse("compare", args=[cast.round.pk]), {"after": what_if.pk})
    assert form.context["form"]["before"].value() == origin.pk


def test_a_change_is_that_of_the_figures_as_shown():
    assert Shift(FIGURES["mean"], 1.144, 1.146).by == 0.01
