"""Shares, from the set-up to a student's explanation."""

from fractions import Fraction

import pytest
from django.urls import reverse

from allocation.models import Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing import publications
from allocation.services.roster import projects
from allocation.services.rounds.copying import copy_round
from allocation.services.runs import adjustments, runs, what_ifs
from tests.allocation.cast import client_of, finish, upload

# At least 40% foreign, with one foreign student for three seats: the third seat can be had only by adjusting.
SHORT_OF_FOREIGN = {
    "students": [
        {"id": name, "name": name, "type": "foreign" if name == "Ana" else "local", "choices": ["bank"], "score": score}
        for score, name in enumerate(("Di", "Cy", "Bo", "Ana"))
    ],
    "projects": [{"id": "bank", "name": "Bank", "upper": 3}],
    "shares": [{"project": "bank", "type": "foreign", "lower": 0.4}],
}


def add(desk, round, **typed):
    return desk.post(reverse("rules-of-kind", args=[round.pk, "shares"]), typed, follow=True)


def bands(round):
    return {(share.project, share.type): (share.lower, share.upper) for share in market_of(round).shares}


def launch(desk, round, **typed):
    response = desk.post(reverse("launch", args=[round.pk]), {"time_limit": 20, **typed})
    assert response.status_code == 302, response.context["form"].errors
    return finish(round.runs.latest("pk"))


def test_a_share_for_all_reaches_later_projects_and_gives_way_to_a_projects_own(cast, desk):
    add(desk, cast.round, type="foreign", lower="30", upper="50 %")
    add(desk, cast.round, type="foreign", project=cast.mill.pk)
    projects.save_project(**cast.acting, name="Lab", upper=5)
    usual = (Fraction(3, 10), Fraction(1, 2))
    assert bands(cast.round) == {("Bank", "foreign"): usual, ("Lab", "foreign"): usual, ("Mill", "foreign"): (0, 1)}
    assert bands(copy_round(**cast.acting, name="Next year")) == bands(cast.round)


def test_a_share_that_is_edited_stays_exact(cast, desk):
    add(desk, cast.round, type="foreign", lower="1/3", upper="62.5")
    url = reverse("rule", args=[cast.round.pk, "shares", cast.round.shares.get().pk])
    form = desk.get(url).context["form"]
    assert (form["lower"].value(), form["upper"].value()) == ("1/3", "62.5")
    desk.post(url, {"type": "foreign", "lower": "1/3", "upper": "62.5", "project": cast.bank.pk})
    assert bands(cast.round) == {("Bank", "foreign"): (Fraction(1, 3), Fraction(5, 8))}


@pytest.mark.parametrize(
    ("side", "part", "cause"),
    [
        ("lower", "50.01", "At Mill the minimums would add up to 100.01% (50.01% local, 50% foreign)"),
        ("upper", "40", "At Mill the maximums of all types would add up to only 90% (40% local, 50% foreign)"),
    ],
)
def test_shares_that_cannot_hold_together_are_refused_with_the_project_and_the_sum(cast, desk, side, part, cause):
    add(desk, cast.round, type="foreign", project=cast.mill.pk, **{side: "50"})
    before = bands(cast.round)
    assert cause in add(desk, cast.round, type="local", **{side: part}).text
    assert bands(cast.round) == before
    assert "Saved." in add(desk, cast.round, type="local", **{side: "50"}).text


def test_an_exception_that_others_rest_on_is_not_removed(cast, desk):
    add(desk, cast.round, type="foreign", lower="50")
    add(desk, cast.round, type="foreign", lower="10", project=cast.mill.pk)
    add(desk, cast.round, type="local", lower="80", project=cast.mill.pk)
    url = reverse("rule-remove", args=[cast.round.pk, "shares", cast.mill.shares.get(type="foreign").pk])
    assert "At Mill the minimums would add up to 130%" in desk.post(url, follow=True).text
    assert cast.round.shares.count() == 3


def test_the_shortcut_follows_the_cohort(cast, desk):
    url = reverse("shares-from-cohort", args=[cast.round.pk])
    assert "75% local, 25% foreign" in desk.get(url).text
    desk.post(url, {"points": 5})
    desk.post(url, {"points": 30})
    assert {kind: band for (_project, kind), band in bands(cast.round).items()} == {
        "foreign": (0, Fraction(55, 100)),
        "local": (Fraction(45, 100), 1),
    }
    cast.round.students.update(type="local")
    assert "no mix to follow" in desk.post(url, {"points": 5}).text


def test_a_tag_that_a_share_counts_is_not_removed(cast, desk):
    tag = RULE_KINDS["types"].save(**cast.acting, kind="tag", name="drives")
    add(desk, cast.round, type="drives", lower="10")
    assert "still used" in desk.post(reverse("rule-remove", args=[cast.round.pk, "types", tag.pk]), follow=True).text


@pytest.mark.parametrize("formulation", ["auto", "scarf"])
def test_an_adjusted_share_is_drawn_and_put_in_words(coordinator, desk, formulation):
    round = upload(coordinator, **SHORT_OF_FOREIGN)
    assert desk.get(reverse("launch", args=[round.pk])).context["form"].initial["method"] == "proportional"
    run = launch(desk, round, method="proportional", formulation=formulation)
    size = run.teams.get().placed
    for route in ("run", "run-shares"):
        page = desk.get(reverse(route, args=[round.pk, run.pk])).text
        assert f"At Bank, foreign students are 1 of {size}" in page
        assert 'class="band" x="40.00%" y="2" width="60.00%"' in page
        assert f'cx="{100 / size:.2f}%"' in page


def test_a_move_by_hand_and_a_what_if_are_held_against_the_shares(coordinator, desk):
    round = upload(coordinator, **SHORT_OF_FOREIGN)
    run = launch(desk, round, method="proportional")
    ana = round.students.get(key="Ana").ticket
    moved = adjustments.save_moves(actor=coordinator, run=run, moves={ana: None}, reason="Ill")
    page = desk.get(moved.get_absolute_url()).text
    assert ("Missed" in page, "Adjusted</span>" in page, moved.job.checked) == (True, False, False)
    for change in (what_ifs.dropping(ana), what_ifs.closing(run.teams.get())):
        tried = finish(runs.start_variant(actor=coordinator, source=run, changes=[change]))
        assert (tried.job.checked, tried.share_counts.get().placed) == (True, 0)
        assert desk.get(tried.get_absolute_url()).status_code == 200
        assert desk.get(reverse("run-compare", args=[round.pk, run.pk, tried.pk])).status_code == 200


@pytest.mark.parametrize("method", ["proportional", "min-def-cwtefm"])
def test_a_student_is_told_of_the_share_that_kept_them_out(cast, desk, method):
    cast.advance_to(Phase.REVIEW)
    add(desk, cast.round, type="foreign", upper="0", project=cast.bank.pk)
    run = launch(desk, cast.round, method=method)
    publications.publish_run(actor=cast.coordinator, run=run, explains=True)
    reason = "Bank needs foreign students to be exactly 0% of its team"
    assert reason in client_of(cast.ana.user).get(reverse("student-round", args=[cast.round.pk])).text
    placement = run.placements.get(student=cast.ana)
    assert reason in desk.get(reverse("run-explain", args=[cast.round.pk, run.pk, placement.pk])).text
