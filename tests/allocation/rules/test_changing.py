"""Rules that are changed after they were set, or that the round comes to contradict."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.markets.round_to_market import market_of
from allocation.services.ranking import assessments
from allocation.services.ranking.assessments import Standing
from allocation.services.roster import projects, students
from tests.allocation.api.client import Api, sample_rules
from tests.allocation.cast import client_of


def add(cast, slug, **values):
    return Api(cast.coordinator).post(f"rounds/{cast.round.pk}/rules/{slug}/", sample_rules(cast)[slug] | values, 201)


def change(cast, slug, rule, status=200, **values):
    return Api(cast.coordinator).patch(f"rounds/{cast.round.pk}/rules/{slug}/{rule['id']}/", values, status)


@pytest.mark.parametrize("slug", ["fixed", "groups", "every-project"])
def test_a_rules_page_shows_it_so_that_saving_changes_nothing(cast, slug):
    students.update_student(actor=cast.coordinator, student=cast.di, name=cast.cy.name)
    rule, desk = add(cast, slug), client_of(cast.coordinator)
    before, url = market_of(cast.round), reverse("rule", args=[cast.round.pk, slug, rule["id"]])
    shown = {field.name: field.value() for field in desk.get(url).context["form"] if field.value() not in (None, False)}
    assert shown.get("students", "Ana Silva\ncy@example.edu") == "Ana Silva\ncy@example.edu"
    assert desk.post(url, {"lower": 0} | shown).status_code == 302
    assert market_of(cast.round) == before


def test_a_pin_and_a_pair_can_be_changed(cast):
    pin, pair = add(cast, "fixed"), add(cast, "groups")
    add(cast, "fixed", student=cast.bo.pk)
    assert change(cast, "fixed", pin, project=cast.bank.pk)["reason"] == "Agreed"
    change(cast, "fixed", pin, 400, student=cast.bo.pk)
    change(cast, "fixed", pin, student=cast.di.pk)
    change(cast, "groups", pair, kind="together", students=[cast.ana.pk, cast.bo.pk])
    market = market_of(cast.round)
    assert market.fixed == {cast.di.key: "Bank", cast.bo.key: "Mill"}
    assert (market.together, market.apart) == (((cast.ana.key, cast.bo.key),), ())


@pytest.mark.parametrize("way", ["add", "change"])
def test_a_quota_for_every_project_keeps_its_exceptions(cast, way):
    projects.save_project(**cast.acting, name="Lab", upper=3)
    rule = add(cast, "every-project")
    cast.bank.quotas.update(upper=1)
    cast.mill.quotas.all().delete()
    again = add(cast, "every-project", upper=3) if way == "add" else change(cast, "every-project", rule, upper=3)
    assert again["id"] == rule["id"]
    assert [(q.id, q.upper) for q in market_of(cast.round).quotas] == [("Bank: local", 1), ("Lab: local", 3)]
    assert RULE_KINDS["every-project"].cells(cast.round.standing_quotas.get())[-1] == "Bank, Mill"
    change(cast, "every-project", rule, who="foreign")
    assert [(q.id, q.who, q.upper) for q in market_of(cast.round).quotas] == [
        ("Bank: foreign", "foreign", 1),
        ("Lab: foreign", "foreign", 3),
    ]


def share_a_limit(cast):
    both = list(cast.round.projects.order_by("pk"))
    return RULE_KINDS["shared-limits"].save(**cast.acting, key="Faculty", upper=2, projects=both)


def rank_apart(cast):
    standings = {cast.ana.pk: Standing(2), cast.bo.pk: Standing(1)}
    assessments.save_standings(actor=cast.coordinator, project=cast.mill, standings=standings)


@pytest.mark.parametrize("have_ranked", [False, True])
def test_a_shared_limit_over_projects_that_rank_apart_is_refused(cast, have_ranked):
    if have_ranked:
        rank_apart(cast.advance_to(Phase.REVIEW))
    with pytest.raises(ValidationError, match="Bank and Mill rank students apart"):
        share_a_limit(cast)


def test_a_shared_limit_whose_projects_come_to_rank_apart_is_named_once_and_becomes_a_maximum(cast):
    share_a_limit(cast.advance_to(Phase.REVIEW))
    rank_apart(cast)
    cast.round.refresh_from_db()
    (problem,) = readiness_of(cast.round).problems
    assert problem.startswith("The shared limit “Faculty” needs one ranking of students, but Bank and Mill")
    desk = client_of(cast.coordinator)
    assert problem in desk.get(reverse("rules-of-kind", args=[cast.round.pk, "shared-limits"])).content.decode()
    desk.post(reverse("shared-limits-make-plain", args=[cast.round.pk]))
    assert cast.round.quotas.get().key == "Faculty"
    assert cast.solve().placements.exclude(team=None).count() == 2
