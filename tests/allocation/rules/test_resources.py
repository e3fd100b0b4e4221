"""Resources, from the set-up to a company's page."""

from django.urls import reverse

from allocation.models import Phase
from allocation.rule_kinds.resources import Resources
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing import amendments, publications
from allocation.services.roster import projects, withdrawals
from allocation.services.runs import adjustments, runs, what_ifs
from matchround.formats.output.result_tables import result_xlsx
from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.cast import client_of, finish, upload
from tests.allocation.markets.test_imports import ImportPage
from tests.allocation.rules.test_shares import launch

# Everyone wants the mill, and spreading the rooms evenly gives one to the bank.
ALL_WANT_THE_MILL = {
    "students": [{"id": f"s{mark}", "choices": ["mill", "bank"], "score": mark} for mark in range(4)],
    "projects": [{"id": "bank", "upper": 4}, {"id": "mill", "upper": 4}],
    "resources": [{"id": name, "seats": 2, "projects": ["bank", "mill"]} for name in ("hall", "loft")],
}


def with_a_hall(cast):
    """Bank and Mill compete for it."""
    cast.advance_to(Phase.REVIEW)
    Resources().save(**cast.acting, key="Hall <A>", seats=3, projects=[cast.bank, cast.mill])
    Resources().save(**cast.acting, key="Cupboard", seats=0, projects=[cast.mill])
    return cast


def test_the_dashboard_shows_what_went_where_and_how_full_it_is(cast, desk):
    run = launch(desk, with_a_hall(cast).round, method="sd", order="listed")
    assert list(run.resource_uses.values_list("key", "team__name")) == [("Hall <A>", "Bank"), ("Cupboard", None)]
    for route in ("run", "run-resources"):
        page = desk.get(reverse(route, args=[cast.round.pk, run.pk])).text
        for words in ("Hall &lt;A&gt;", "2 of 3", "takes at most 2", "Nothing, so it has no seats", "Cupboard"):
            assert words in page
    wanted = desk.get(run.get_absolute_url()).context["wanted"]
    assert {team.name: team.seats for team in wanted} == {"Bank": 2, "Mill": 0}
    found = desk.get(reverse("run-resources", args=[cast.round.pk, run.pk]), {"q": "hall"}).context["page"]
    assert [team.name for team in found] == ["Bank"]
    sheets = read_sheets(Source("run.xlsx", result_xlsx(run.job.market, run.job.result)))
    assert [list(sheet.rows[1]) for sheet in sheets if sheet.name == "Resources"] == [["Hall <A>", "3", "Bank", "Bank"]]


def test_a_company_sees_its_own_once_they_are_published_and_a_student_learns_why(cast, desk):
    run = launch(desk, with_a_hall(cast).round, method="sd", order="listed")
    url = reverse("company-round", args=[cast.round.pk])
    assert "Hall" not in client_of(cast.banker).get(url).text
    publications.publish_run(actor=cast.coordinator, run=run, explains=True)
    assert "Hall &lt;A&gt;" in client_of(cast.banker).get(url).text
    assert "Hall" not in client_of(cast.miller).get(url).text
    own = client_of(cast.di.user).get(reverse("student-round", args=[cast.round.pk])).text
    assert "room was left that Mill can use" in own
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.ana)
    repair = finish(amendments.start_amendment(**cast.acting, relaxed=True))
    assert (repair.job.checked, repair.resource_uses.get(seats=3).team.name) == (True, "Bank")


def test_a_move_by_hand_and_a_what_if_are_held_against_the_resources(cast, desk):
    run = launch(desk, with_a_hall(cast).round, method="sd", order="listed")
    moved = adjustments.save_moves(actor=cast.coordinator, run=run, moves={cast.di.ticket: "Mill"}, reason="Asked")
    assert ("Overfull" in desk.get(moved.get_absolute_url()).text, moved.job.checked) == (True, False)
    compared = desk.get(reverse("run-compare", args=[cast.round.pk, run.pk, moved.pk]))
    assert compared.context["resources"]["mechanisms"] == [run]
    closing = what_ifs.closing(run.teams.get(name="Bank"))
    tried = finish(runs.start_variant(actor=cast.coordinator, source=run, changes=[closing]))
    assert (tried.job.checked, tried.resource_uses.get(seats=3).team.name) == (True, "Mill")
    assert desk.get(tried.get_absolute_url()).status_code == 200


def test_minimums_that_no_room_allows_give_a_page_and_no_resources(cast, desk):
    with_a_hall(cast).round.projects.update(lower=1)
    run = launch(desk, cast.round, method="envy-free")
    assert (run.job.status, run.resource_uses.count()) == ("infeasible", 0)
    assert desk.get(run.get_absolute_url()).status_code == 200


def test_a_resource_outlives_its_projects_but_leaves_the_market(cast, desk):
    withdrawals.withdraw_project(actor=with_a_hall(cast).coordinator, project=cast.mill)
    projects.remove_project(actor=cast.coordinator, project=cast.mill)
    assert market_of(cast.round).resources == (("Hall <A>", 3, ("Bank",)),)
    assert "No project" in desk.get(reverse("rules-of-kind", args=[cast.round.pk, "resources"])).text


def test_students_choose_by_marks_without_any_resources(coordinator, desk):
    round = upload(
        coordinator,
        students=ALL_WANT_THE_MILL["students"],
        projects=[{"id": "bank", "upper": 0}, {"id": "mill", "upper": 1}],
    )
    assert "Who goes first" in desk.get(reverse("launch", args=[round.pk])).text
    for order, winner in (("score", "s3"), ("listed", "s0")):
        run = launch(desk, round, method="sd", order=order, sample="40")
        assert run.placements.exclude(team=None).get().student.key == winner


def test_marks_cannot_decide_where_nobody_has_one(cast, desk):
    typed = {"method": "sd", "order": "score", "time_limit": 5}
    assert "No student has a mark" in desk.post(reverse("launch", args=[cast.round.pk]), typed).text
    assert not cast.round.runs.exists()


def test_the_sample_is_typed_as_a_percentage(coordinator, desk):
    round = upload(coordinator, **ALL_WANT_THE_MILL)
    for typed, kept in (("0", 0), ("", 0.1), ("12,5", 0.125)):
        run = launch(desk, round, method="svda", sample=typed)
        assert run.job.settings["sample"] == kept
    assert "12.5%" in desk.get(run.get_absolute_url()).text
    assert (
        desk.get(reverse("launch", args=[round.pk]), {"longer": run.number}).context["form"]["sample"].value() == "12.5"
    )


def test_the_comparison_weighs_welfare_against_fairness_with_the_guarantees(coordinator, desk):
    round = upload(coordinator, **ALL_WANT_THE_MILL)
    url = desk.post(reverse("study-new", args=[round.pk]), {"kind": "methods", "time_limit": 10}).url
    for run in round.runs.all():
        finish(run)
    page = desk.get(url)
    shown = page.context["resources"]
    unbeaten = {run.job.method: is_unbeaten for run, is_unbeaten, _figures in shown["rows"]}
    assert unbeaten == dict.fromkeys(["svda", "envy-free", "least-envy", "best-ranks", "sd", "ada"], True) | {
        "acda": False
    }
    kept = {each.key: {run.job.method for run, holds in cells if holds} for each, cells in shown["guarantees"]}
    assert (kept["fair"], kept["nonwasteful"]) == ({"acda"}, {"sd", "ada"})
    assert all(words in page.text for words in ("1.50", "2.00", "100.00%", "Table 1"))


def test_a_file_of_resources_is_previewed_then_added_and_later_updated(cast, desk):
    page = ImportPage(desk, cast.round)
    for seats, suits in ((3, ("Mill", "Bank")), (5, ("Bank",))):
        before = market_of(cast.round)
        page.upload(resources=f"Room,Seats,Projects\nHall,{seats},{'; '.join(suits)}")
        preview = desk.get(page.url)
        assert (f"{seats} seats · {', '.join(suits)}" in preview.text, market_of(cast.round)) == (True, before)
        desk.post(page.url, {"confirm": preview.context["plan"].fingerprint})
        assert market_of(cast.round).resources == (("Hall", seats, suits),)
