"""A supervisor's load covers whatever they supervise. Any other lists its projects."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

import matchround
from allocation.models import DefaultLoad, Phase
from allocation.rule_kinds.loads import Loads, room_under
from allocation.services.markets.market_to_round import fill_round
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import companies, projects, withdrawals
from allocation.services.rounds.rounds import create_round
from allocation.services.runs import runs, what_ifs
from tests.allocation.api.client import Api
from tests.allocation.cast import finish, upload
from tests.allocation.replays import replayed

HALF, THIRD = Fraction(1, 2), Fraction(1, 3)
TWO_AT_KILN = {
    "students": [{"id": name, "choices": ["kiln"]} for name in ("ana", "bo")],
    "projects": [{"id": "kiln", "upper": 2}],
}


def weights(round):
    return {load.name or load.id: load.projects for load in market_of(round).loads}


@pytest.fixture
@replayed
def loaded(cast):
    for company in cast.round.companies.order_by("pk"):
        Loads().save(**cast.acting, company=company, lower=1, upper=2)
    return cast


def test_a_load_covers_a_project_that_is_added_later(loaded):
    projects.save_project(**loaded.acting, name="Vault", company=loaded.company, upper=1)
    assert weights(loaded.round) == {"Bank Ltd": {"Bank": 1, "Vault": 1}, "Mill Ltd": {"Mill": 1}}


@pytest.mark.parametrize(
    ("given", "shares"),
    [
        ((None, None), [THIRD, THIRD, THIRD]),
        ((HALF, None), [Fraction(1, 4), HALF, Fraction(1, 4)]),
        ((0, THIRD), [2 * THIRD, None, THIRD]),
    ],
)
def test_supervisors_without_a_share_divide_the_rest_equally(loaded, given, shares):
    third = companies.save_company(**loaded.acting, name="Oak")
    Loads().save(**loaded.acting, company=third, upper=1)
    others = dict(zip((loaded.mill.company, third), given, strict=True))
    projects.save_project(**loaded.acting, project=loaded.bank, co_supervisors=others)
    assert [each.get("Bank") for each in weights(loaded.round).values()] == shares


def test_shares_above_the_whole_are_refused_and_nothing_is_stored(loaded):
    others = {loaded.mill.company: 2 * THIRD, companies.save_company(**loaded.acting, name="Oak"): HALF}
    with pytest.raises(ValidationError, match=r"add up to 116\.67%"):
        projects.save_project(**loaded.acting, name="Vault", upper=1, company=loaded.company, co_supervisors=others)
    assert loaded.round.projects.count() == 2


def test_a_co_supervisor_takes_over_from_one_who_is_removed(loaded):
    miller = loaded.mill.company
    projects.save_project(**loaded.acting, project=loaded.bank, co_supervisors={miller: THIRD})
    revision = loaded.round.revision
    companies.remove_company(actor=loaded.coordinator, company=loaded.company)
    assert weights(loaded.round) == {"Mill Ltd": {"Bank": 1, "Mill": 1}}
    assert loaded.round.projects.get(key="Bank").company == miller
    assert loaded.round.revision > revision


def test_a_supervisor_whose_projects_are_all_withdrawn_has_no_minimum_to_meet(loaded):
    withdrawals.withdraw_project(actor=loaded.coordinator, project=loaded.mill)
    assert list(weights(loaded.round)) == ["Bank Ltd"]


def test_a_supervisor_who_is_added_later_gets_the_default(cast):
    DefaultLoad.objects.create(round=cast.round, target=Fraction(5, 2), upper=4)
    load = companies.save_company(**cast.acting, name="Oak").load
    assert (load.key, load.lower, load.target, load.upper) == ("Oak", 0, Fraction(5, 2), 4)


def test_a_market_keeps_its_ids_in_a_round_whose_supervisors_came_first(coordinator):
    round = create_round(actor=coordinator, name="Theses")
    oak = companies.save_company(actor=coordinator, round=round, name="oak")
    Loads().save(actor=coordinator, round=round, company=oak, upper=1)
    market = matchround.parse({"format": 1, **TWO_AT_KILN, "loads": [{"id": "oak", "projects": [], "target": 2}]})
    fill_round(actor=coordinator, round=round, market=market)
    assert market_of(round).loads == market.loads
    assert round.loads.get(company=oak).upper == 1


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        ({"target": 5, "upper": "9/2"}, "target", "The target, 5, is above the maximum, 4.5."),
        ({"lower": "4/3", "target": 1}, "target", "The target, 1, is below the minimum, 4/3."),
        ({"lower": 3, "upper": 2}, "lower", "The minimum, 3, is above the maximum, 2."),
        ({"upper": -1}, "upper", "Expected a number from 0"),
        ({}, "upper", "Give a minimum, a target or a maximum."),
        ({"upper": 1, "company": None}, "company", "Choose a supervisor, or the projects"),
        ({"upper": 1, "weights": {"Bank": 0}}, "weights", "“Bank” needs a weight above 0"),
        ({"upper": 1, "weights": {"Moon": 2}}, "weights", "“Moon” is not one of this load's projects."),
    ],
)
def test_a_contradictory_load_is_refused_with_its_place_and_cause(cast, body, place, cause):
    faults = Api(cast.coordinator).faults(f"rounds/{cast.round.pk}/rules/loads/", {"company": cast.company.pk} | body)
    assert cause in faults[place]
    assert not cast.round.loads.exists()


def test_no_assignment_has_more_students_than_the_room_under_the_loads():
    draw = Random(1)
    for _case in range(300):
        free = {key: draw.randint(0, 3) for key in "abc"}
        weights = ({key: draw.choice([THIRD, HALF, 1, 2]) for key in draw.sample("abc", 2)} for _load in range(2))
        loads = [matchround.Load("", each, upper=draw.randint(0, 6) * HALF) for each in weights]
        fillings = (dict(zip(free, heads, strict=True)) for heads in product(*(range(n + 1) for n in free.values())))
        allowed = (
            at for at in fillings if all(sum(w * at[k] for k, w in x.projects.items()) <= x.upper for x in loads)
        )
        assert max(sum(at.values()) for at in allowed) <= room_under(loads, free, {}) <= sum(free.values())


@pytest.mark.parametrize(("upper", "advice"), [(3, "leave room for up to 1 more."), (2, None)])
def test_a_seat_is_free_only_under_the_maximum_load(coordinator, desk, upper, advice):
    market = {
        "students": [*TWO_AT_KILN["students"], {"id": "cy", "choices": []}],
        "projects": [{"id": "kiln", "upper": 2}, {"id": "loom", "upper": 5}],
        "loads": [{"id": "oak", "projects": ["kiln", "loom"], "upper": upper}],
    }
    run = finish(runs.launch_run(actor=coordinator, round=upload(coordinator, **market)))
    text = desk.get(run.get_absolute_url()).text
    assert advice in text if advice else "Fill the free seats" not in text


def test_a_load_binds_a_run_and_a_sum_weighs_its_target(cast):
    Loads().save(**cast.advance_to(Phase.REVIEW).acting, company=cast.company, target=1, upper=Fraction(3, 2))
    result = Api(cast.coordinator).solve(cast.round.pk, objectives=["size", "rank+2*load-sum"])["result"]
    assert result["metrics"]["loads"] == {"Bank Ltd": 1}
    assert [(each["name"], each["value"]) for each in result["objectives"]] == [("size", 2), ("rank+2*load-sum", 3)]


@pytest.mark.parametrize(
    ("levels", "rules", "alternative", "after"),
    [
        ({"lower": "5/2"}, {}, None, (Fraction(3, 2), None)),
        ({"upper": "3/2"}, {"projects": [{"id": "kiln", "lower": 2, "upper": 2}]}, 0, (0, Fraction(5, 2))),
    ],
)
def test_a_repair_moves_a_bound_that_is_a_fraction(coordinator, desk, levels, rules, alternative, after):
    round = upload(coordinator, **TWO_AT_KILN | rules, loads=[{"id": "Dr Oak", "projects": ["kiln"], **levels}])
    impossible = finish(runs.launch_run(actor=coordinator, round=round))
    assert "the load of Dr Oak" in desk.get(impossible.get_absolute_url()).text
    what_if = finish(what_ifs.try_repair(actor=coordinator, run=impossible, alternative=alternative))
    assert what_if.job.placed == 2
    what_ifs.adopt_changes(actor=coordinator, run=what_if)
    assert round.loads.values_list("lower", "upper").get() == after


def test_the_launch_page_offers_even_loads_only_where_there_is_a_target(cast, cast_desk):
    url = reverse("launch", args=[cast.advance_to(Phase.REVIEW).round.pk])
    assert "load-sum" not in cast_desk.get(url).text
    Loads().save(**cast.acting, company=cast.company, target=1)
    assert "load-sum" in cast_desk.get(url).text
