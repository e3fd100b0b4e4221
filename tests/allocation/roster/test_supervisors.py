"""A project with several supervisors, the page of all loads, and marks where nobody ranks."""

from datetime import timedelta
from fractions import Fraction

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.models import Phase, Proposal
from allocation.services.mail import letters
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing import publications
from allocation.services.ranking import assessments, progress
from allocation.services.ranking.assessments import Standing
from allocation.services.ranking.catalogue import CatalogueQuery, find_projects
from allocation.services.roster import companies, projects, proposals, students, withdrawals
from allocation.services.roster.loads import set_loads
from allocation.services.rounds import reminders, rounds
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, finish, last_letter, readers
from tests.allocation.replays import replayed

THIRD = Fraction(1, 3)


@pytest.fixture
@replayed
def shared(cast):
    """Dr Oak has no project of her own, and carries a third of Bank."""
    cast.oak = companies.save_company(**cast.acting, name="Dr Oak", contacts={"oak@example.edu": "Olga Oak"})
    cast.olga = cast.oak.contacts.get().user
    projects.save_project(**cast.acting, project=cast.bank, co_supervisors={cast.oak: THIRD})
    return cast


def page(cast, name, *ids):
    return reverse(name, args=[cast.round.pk, *ids])


def levels(round):
    return {str(load): (load.lower, load.target, load.upper) for load in round.loads.all()}


def test_a_co_supervisor_ranks_a_shared_project_and_no_other(shared):
    shared.advance_to(Phase.COMPANIES)
    olga, api, route = client_of(shared.olga), Api(shared.olga), f"rounds/{shared.round.pk}/projects/"
    assert set(progress.silent_companies(shared.round)) == set(shared.round.companies.all())
    assert shared.oak.contacts.get() in reminders.contacts_to_remind(shared.round)
    home = olga.get(page(shared, "company-round")).text
    assert "Bank Ltd and Dr Oak · Your share: 33.33%" in home
    assert "Mill" not in home
    assert [row["key"] for row in api.rows(route)] == ["Bank"]
    assert "Ana Silva" in olga.get(page(shared, "company-rank-all", shared.oak.pk)).text
    for name in ("company-rank", "company-change-project"):
        assert [olga.get(page(shared, name, p.pk)).status_code for p in (shared.bank, shared.mill)] == [200, 404]
    assessments.save_standings(actor=shared.olga, project=shared.bank, standings={shared.di.pk: Standing(1)})
    assert market_of(shared.round).projects[0].scores == {shared.di.key: 1}
    letters.write_out_waiting_letters()
    assert (readers("company-ranking"), readers("company-receipt")) == (["banker", "miller", "oak"], ["oak"])


def test_whoever_is_taken_off_a_project_loses_it_and_their_proposal(shared):
    shared.advance_to(Phase.COMPANIES)
    proposal = proposals.propose(actor=shared.olga, company=shared.oak, project=shared.bank, upper=3)
    assert "waiting for approval" in client_of(shared.banker).get(page(shared, "company-round")).text
    projects.save_project(**shared.acting, project=shared.bank, co_supervisors={})
    olga = client_of(shared.olga)
    assert olga.get(page(shared, "company-rank", shared.bank.pk)).status_code == 404
    assert olga.get(page(shared, "company-proposal", proposal.pk)).status_code == 404
    assert Proposal.objects.get().upper == 3


def test_an_extension_is_for_the_supervisor_who_got_it(shared):
    shared.advance_to(Phase.REVIEW)
    shared.round.companies.filter(pk=shared.oak.pk).update(extended_until=timezone.now() + timedelta(1))
    url = page(shared, "company-rank", shared.bank.pk)
    assert [client_of(user).get(url).context["editable"] for user in (shared.olga, shared.banker)] == [True, False]
    assessments.save_standings(actor=shared.olga, project=shared.bank, standings={shared.di.pk: Standing(1)})


def test_students_find_a_project_by_any_of_its_supervisors(shared):
    shared.advance_to(Phase.STUDENTS)
    for search in (CatalogueQuery("oak bank"), CatalogueQuery(company=shared.oak.pk)):
        assert list(find_projects(shared.ana, search, ())) == [shared.bank]
    assert "Bank Ltd and Dr Oak" in client_of(shared.ana.user).get(page(shared, "student-rank")).text


def test_every_supervisor_is_named_in_the_result_and_told_of_the_team(shared, cast_desk):
    set_loads(**shared.acting, default={"target": 1})
    shared.advance_to(Phase.PUBLISHED)
    letters.write_out_waiting_letters()
    assert readers("company-result") == ["banker", "miller", "oak"]
    assert "Bank (supervised by Bank Ltd and Dr Oak)" in last_letter("student-placed", "ana").body
    result = client_of(shared.ana.user).get(page(shared, "student-round")).text
    assert all(words in result for words in ("Bank Ltd and Dr Oak", "banker@example.edu", "oak@example.edu"))
    assert "Bank,Bank Ltd; Dr Oak," in cast_desk.get(page(shared, "run-csv", shared.run.pk)).text
    loads = cast_desk.get(shared.run.get_absolute_url()).context["loads"]
    assert {load["name"]: load["size"] for load in loads} == {"Bank Ltd": "4/3", "Dr Oak": "2/3", "Mill Ltd": "1"}

    olga = client_of(shared.olga)
    home = olga.get(page(shared, "company-round"))
    assert ("Ana Silva" in home.text, "Cy Walker" in home.text, home.context["loads"][0].size) == (True, False, "2/3")
    withdrawals.withdraw_student(actor=shared.coordinator, student=shared.bo)
    assert olga.get(page(shared, "company-round")).context["loads"][0].size == "1/3"


def test_the_projects_form_sets_co_supervisors(shared, cast_desk):
    url, miller = page(shared, "project", shared.bank.pk), shared.mill.company
    assert 'value="1/3"' in cast_desk.get(url).text
    typed = {"name": "Bank", "lower": 0, "upper": 2, "company": shared.company.pk, "co_supervisor_1": shared.oak.pk}
    assert "listed twice" in cast_desk.post(url, typed | {"co_supervisor_2": shared.oak.pk}).text
    assert "main company already" in cast_desk.post(url, typed | {"co_supervisor_2": shared.company.pk}).text
    cast_desk.post(url, typed | {"co_supervisor_2": miller.pk, "share_2": "20"})
    shares = shared.round.projects.get(key="Bank").load_shares
    assert shares == {shared.company: Fraction(2, 5), shared.oak: Fraction(2, 5), miller: Fraction(1, 5)}


def test_the_api_keeps_co_supervisors_that_a_change_does_not_name(shared):
    api, route = Api(shared.coordinator), f"rounds/{shared.round.pk}/projects/{shared.bank.pk}/"
    oak = {"company": shared.oak.pk, "company_name": "Dr Oak", "share": "1/3"}
    assert api.patch(route, {"upper": 3})["co_supervisors"] == [oak]
    assert "round's companies" in api.faults(route, {"co_supervisors": [{"company": 9999}]}, "PATCH")["co_supervisors"]
    assert api.patch(route, {"company": shared.oak.pk})["co_supervisors"] == []
    given = [{"company": shared.company.pk, "share": 0.25}]
    assert api.patch(route, {"co_supervisors": given})["co_supervisors"][0]["share"] == "1/4"


def test_a_student_reads_no_share(shared):
    route = f"rounds/{shared.advance_to(Phase.STUDENTS).round.pk}/projects/"
    for user, share in ((shared.ana.user, None), (shared.banker, "1/3")):
        api = Api(user)
        for project in (api.rows(route)[0], api.get(f"{route}{shared.bank.pk}/")):
            assert [(each["company_name"], each["share"]) for each in project["co_supervisors"]] == [("Dr Oak", share)]


def test_a_minimum_that_no_project_can_meet_is_named(cast, cast_desk):
    set_loads(**cast.acting, default={"lower": 1})
    companies.save_company(**cast.acting, name="Dr Idle")
    words = "1 supervisor has a minimum load but no project on offer, so no run will meet it: Dr Idle."
    assert words in cast_desk.get(cast.round.get_absolute_url()).text
    cast.advance_to(Phase.REVIEW)
    assert words in cast_desk.get(page(cast, "launch")).text


def test_one_page_sets_every_load(shared, cast_desk):
    url, oak = page(shared, "supervisor-loads"), shared.oak.pk
    typed = {"per": "student", "lower": "1", "target": "3", "upper": "4", f"upper_{oak}": "2.5"}
    typed["form_shown"] = cast_desk.get(url).context["form"].edit.shown
    assert "Dr Oak: The target, 3, is above the maximum, 2.5." in cast_desk.post(url, typed).text
    assert "Target: Dr Oak: Give a number" in cast_desk.post(url, typed | {f"target_{oak}": "two"}).text
    assert levels(shared.round) == {}
    saved = cast_desk.post(url, typed | {f"target_{oak}": "4/3"}, follow=True)
    assert "minimums add up to 3, the targets to 22/3 and the maximums to 10.5" in saved.text
    own = (1, Fraction(4, 3), Fraction(5, 2))
    assert levels(shared.round) == {"Bank Ltd": (1, 3, 4), "Mill Ltd": (1, 3, 4), "Dr Oak": own}
    assert "Target: Dr Oak: which should it be?" in cast_desk.post(url, typed | {f"target_{oak}": "2"}).text

    Api(shared.coordinator).put(f"rounds/{shared.round.pk}/default-load/", {})
    assert levels(shared.round) == {"Dr Oak": (0, *own[1:])}


@pytest.mark.parametrize(
    ("method", "evenness", "objectives"),
    [
        ("best-ranks", "2", ["size", "rank+2*load-sum"]),
        ("best-ranks", "last", ["size", "rank", "load-sum"]),
        ("best-ranks", "", ["size", "rank"]),
    ],
)
def test_the_launch_page_asks_how_much_even_loads_matter(cast, cast_desk, method, evenness, objectives):
    set_loads(**cast.advance_to(Phase.REVIEW).acting, default={"target": 1})
    cast_desk.post(page(cast, "launch"), {"method": method, "time_limit": 10, "evenness": evenness})
    run = finish(cast.round.runs.get())
    assert (run.job.status, run.job.settings["objectives"]) == ("optimal", [*objectives, "even-sizes"])


def test_marks_decide_until_a_supervisor_ranks(cast):
    def by_marks():
        return [project.id for project in market_of(cast.round).projects if project.scores is None]

    rounds.declare_policies(**cast.advance_to(Phase.COMPANIES).acting, silent_companies="marks")
    projects.save_project(**cast.acting, name="Vault", company=cast.company, upper=1)
    for student, mark in ((cast.ana, 50), (cast.bo, 60), (cast.cy, 70), (cast.di, 80)):
        students.update_student(actor=cast.coordinator, student=student, score=mark)
    assessments.save_standings(actor=cast.banker, project=cast.bank, standings={cast.ana.pk: Standing(1)})
    assert by_marks() == ["Mill", "Vault"]
    scores = market_of(cast.round).projects[0].scores
    assert sorted(scores, key=scores.get) == [cast.bo.key, cast.cy.key, cast.di.key, cast.ana.key]
    assert market_of(cast.round, as_entered=True).projects[0].scores == {cast.ana.key: 1}
    assessments.save_standings(actor=cast.banker, project=cast.bank, standings={cast.ana.pk: Standing()})
    places = dict(cast.solve(method="stable").placements.values_list("student__name", "team__key"))
    assert places == {"Di Morgan": "Bank", "Cy Walker": "Bank", "Bo Chen": "Mill", "Ana Silva": None}
    rounds.declare_policies(**cast.acting, silent_companies="tied")
    assert by_marks() == []


def test_a_supervisor_is_asked_only_for_what_is_needed_and_then_sees_their_students_first(cast, cast_desk):
    projects.save_project(**cast.acting, name="Attic", company=cast.company, upper=1)
    rounds.declare_policies(**cast.acting, silent_companies="marks")
    round = cast.advance_to(Phase.COMPANIES).round
    assert "Ranking is optional" in round.letters.filter(kind="company-ranking").earliest("pk").mail.body
    assert "0 of 2 projects with applicants have" in cast_desk.get(round.get_absolute_url()).text
    assert cast_desk.get(reverse("progress-companies", args=[round.pk])).text.count("0 of 1 ranked") == 2
    rounds.move_to_phase(**cast.acting, phase=Phase.REVIEW)
    publications.publish_run(actor=cast.coordinator, run=cast.solve(method="best-ranks"))
    home = client_of(cast.banker).get(reverse("company-round", args=[round.pk]))
    assert [str(offer.project) for offer in home.context["offers"]] == ["Bank", "Attic"]
    assert ("See the applicants" in home.text, "See your ranking" in home.text) == (True, False)


def test_a_round_without_supervisors_shows_nothing_of_them(cast, cast_desk):
    cast.advance_to(Phase.PUBLISHED)
    letters.write_out_waiting_letters()
    urls = page(cast, "project", cast.bank.pk), page(cast, "companies"), page(cast, "launch")
    texts = [cast_desk.get(url).text for url in (*urls, cast.run.get_absolute_url())]
    texts += [client_of(cast.banker).get(page(cast, "company-round")).text, last_letter("student-placed", "ana").body]
    assert [word for word in ("upervis", "Loads", "our load", "even loads") if word in "".join(texts)] == []
