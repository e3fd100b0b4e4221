"""The coordinator asks, students answer, companies see what they may, and teams need some of each."""

import io
import json
import zipfile

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Phase
from allocation.rule_kinds.questions import Questions
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.mail import letters
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.markets.round_to_market import market_of
from allocation.services.privacy.export import export_own_data
from allocation.services.publishing import publications
from allocation.services.ranking import rankings
from allocation.services.ranking.questions import save_answers
from allocation.services.roster import projects, proposals, students
from allocation.services.rounds import reminders, rounds
from allocation.services.rounds.copying import copy_round
from allocation.services.runs import what_ifs
from matchround import Quota
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, finish, last_letter, readers
from tests.allocation.markets.test_imports import ImportPage
from tests.allocation.replays import replayed


@pytest.fixture
@replayed
def asked(cast):
    cast.roles = Questions().save(
        **cast.acting, text="Roles?", answers=["designer", "coder"], kind="tags", is_shown=True
    )
    cast.hours = Questions().save(**cast.acting, text="When?", answers=["mornings", "nights"], kind="tag")
    return cast


def page(user, name, *arguments):
    return client_of(user).get(reverse(name, args=arguments)).text


def test_a_round_without_questions_shows_nothing_of_them(cast):
    pk = cast.advance_to(Phase.STUDENTS).round.pk
    assert "Questions about you" not in page(cast.ana.user, "student-round", pk)
    assert "team_needs" not in page(cast.coordinator, "project", pk, cast.bank.pk)
    assert "team_needs" not in page(cast.banker, "company-change-project", pk, cast.bank.pk)


def test_answers_become_tags_and_a_company_sees_only_those_allowed(asked):
    round, ana = asked.advance_to(Phase.STUDENTS).round, asked.ana
    students.update_student(actor=asked.coordinator, student=ana, tags=["drives", "coder"])
    client, url = client_of(ana.user), reverse("student-questions", args=[round.pk])
    assert "Not answered" in page(ana.user, "student-round", round.pk)
    assert "Companies do not see your answer" in client.get(url).text
    answers = {f"question_{asked.roles.pk}": ["designer"]}
    assert "This field is required" in client.post(url, answers).text
    answers[f"question_{asked.hours.pk}"] = "nights"
    assert "Not answered" not in client.post(url, answers, follow=True).text
    assert market_of(round).students[0].tags == ("drives", "designer", "nights")
    rankings.submit_list(actor=ana.user, student=ana, ranking=[[asked.bank]])
    rounds.move_to_phase(**asked.acting, phase=Phase.COMPANIES)

    seen = page(asked.banker, "company-rank", round.pk, asked.bank.pk)
    assert [word in seen for word in ("designer", "nights", "drives", "foreign")] == [True, False, False, False]
    client_of(asked.coordinator).post(reverse("shown-labels", args=[round.pk]), {"labels": ["drives"]})
    (applicant,) = Api(asked.banker).get(f"rounds/{round.pk}/projects/{asked.bank.pk}/applicants/")["results"]
    assert applicant["labels"] == ["drives"]
    with zipfile.ZipFile(io.BytesIO(export_own_data(ana.user))) as archive:
        assert "nights" in json.loads(archive.read("data.json"))["rounds"][0]["student"]["tags"]


def test_an_answer_can_be_the_type_and_a_program_can_give_it(cast):
    with pytest.raises(ValidationError, match="the type “foreign”, which their answer would replace"):
        Questions().save(**cast.acting, text="From?", answers=["local", "near"], kind="type")
    question = Questions().save(**cast.acting, text="From?", answers=["Local", "foreign"], kind="type")
    api, url = Api(cast.bo.user), f"rounds/{cast.advance_to(Phase.STUDENTS).round.pk}/me/questions/"
    revision = cast.round.revision
    for given in ([], ["local", "foreign"], ["near"]):
        api.post(url, {"answers": [{"question": question.pk, "given": given}]}, 400)
    api.post(url, {"answers": [{"question": question.pk, "given": ["foreign"]}]}, 204)
    (entry,) = api.get(url)["results"]
    assert (entry["answers"], entry["given"]) == (["local", "foreign"], ["foreign"])
    assert market_of(cast.round).students[1].type == "foreign"
    assert cast.round.revision == revision + 1
    rounds.move_to_phase(**cast.acting, phase=Phase.COMPANIES)
    api.post(url, {"answers": [{"question": question.pk, "given": ["local"]}]}, 409)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"text": "Roles?"}, "already asks"),
        ({"answers": ["Coder", "tester"]}, "already an answer to “Roles"),
        ({"answers": ["a, b", "c"]}, "no comma"),
        ({"answers": ["a", "A"]}, "from 2 to 50"),
        ({"answers": ["local", "far"]}, "already a type"),
    ],
)
def test_a_question_whose_answers_would_be_mistaken_is_refused(asked, values, cause):
    with pytest.raises(ValidationError, match=cause):
        Questions().save(**asked.acting, **{"text": "New?", "answers": ["x", "y"], "kind": "tag"} | values)


def test_a_need_is_set_on_the_form_kept_by_the_run_and_copied(asked):
    round, bank = asked.advance_to(Phase.REVIEW).round, asked.bank
    students.update_student(actor=asked.coordinator, student=asked.di, tags=["designer"])
    client, url = client_of(asked.coordinator), reverse("project", args=[round.pk, bank.pk])
    form = {"name": "Bank", "lower": 0, "upper": 2, "company": asked.company.pk}
    assert "A team of at most 2 cannot have 3" in client.post(url, form | {"team_needs:designer": 3}).text
    client.post(url, form | {"team_needs:designer": 1, "team_needs:coder": ""})
    assert market_of(round).quotas == (Quota("Bank: designer", ("Bank",), "designer", 1),)
    assert asked.solve(method="best-ranks").placements.get(student=asked.di).team.project == bank
    assert "Each team needs 1" in page(asked.ana.user, "student-rank", round.pk)
    with pytest.raises(ValidationError, match="still used"):
        RULE_KINDS["types"].remove(**asked.acting, row=round.labels.get(name="coder"))
    copy = copy_round(**asked.acting, name="Next")
    assert market_of(copy).quotas == market_of(round).quotas
    assert (copy.questions.count(), copy.labels.filter(is_shown=True).count()) == (2, 2)

    api, url = Api(asked.coordinator), f"rounds/{round.pk}/projects/{bank.pk}/"
    api.patch(url, {"team_needs": {"pilot": 1}}, 400)
    assert api.patch(url, {"upper": 3})["team_needs"] == {"designer": 1}
    assert api.patch(url, {"team_needs": {}})["team_needs"] == {}


def test_the_repair_of_a_need_that_cannot_be_met_can_be_adopted(asked):
    projects.save_project(**asked.advance_to(Phase.REVIEW).acting, project=asked.bank, team_needs={"designer": 2})
    students.update_student(actor=asked.coordinator, student=asked.di, tags=["designer"])
    repaired = finish(what_ifs.try_repair(actor=asked.coordinator, run=asked.solve(method="best-ranks")))
    what_ifs.adopt_changes(actor=asked.coordinator, run=repaired)
    assert asked.round.projects.get(key="Bank").team_needs == {"designer": 1}


def test_a_company_proposes_needs_but_never_by_an_answer_that_is_kept_from_it(asked):
    client, url = client_of(asked.banker), reverse("company-change-project", args=[asked.round.pk, asked.bank.pk])
    assert "nights" not in client.get(url).text
    client.post(url, {"name": "Bank", "lower": 0, "upper": 2, "team_needs:coder": 1, "team_needs:nights": 1})
    proposal = asked.company.proposals.get()
    assert "Each team needs 1" in page(asked.coordinator, "proposal", asked.round.pk, proposal.pk)
    assert proposals.approve_proposal(actor=asked.coordinator, proposal=proposal).team_needs == {"coder": 1}


def test_sheets_give_needs_and_leave_students_their_answers(asked):
    round = asked.advance_to(Phase.STUDENTS).round
    save_answers(actor=asked.ana.user, student=asked.ana, answers={asked.roles.pk: ["coder"]})
    importer = ImportPage(client_of(asked.coordinator), round)
    importer.upload(
        projects='Project,Max,Each team needs\nBank,2,"one Designer, 2 coders"\nMill,1,pilot\n',
        students="Email,Tags\nana@example.edu,drives\n",
    )
    importer.confirm()
    assert dict(round.projects.values_list("key", "team_needs")) == {
        "Bank": {"coder": 2, "designer": 1},
        "Mill": {"pilot": 1},
    }
    assert round.labels.get(name="pilot").kind == "tag"
    assert market_of(round).students[0].tags == ("drives", "coder")


def test_a_need_is_within_reach_until_all_have_answered(cast):
    def conflict():
        cast.round.refresh_from_db()
        return readiness_of(cast.round).hopeful_conflict

    cast.round.labels.create(kind="tag", name="designer")
    projects.save_project(**cast.acting, project=cast.bank, team_needs={"designer": 1})
    assert "designer" in conflict()
    roles = Questions().save(**cast.acting, text="Roles?", answers=["designer", "coder"], kind="tags")
    assert conflict() == ""
    for student in cast.advance_to(Phase.STUDENTS).round.students.all():
        save_answers(actor=student.user, student=student, answers={roles.pk: ["coder"]})
    assert "designer" in conflict()


def test_a_student_learns_that_an_answer_could_open_a_project(asked):
    def is_told():
        return "may open more projects" in page(asked.ana.user, "student-rank", asked.round.pk)

    asked.advance_to(Phase.STUDENTS)
    assert not is_told()
    projects.save_project(**asked.acting, project=asked.bank, open_to=["designer"])
    assert is_told()
    save_answers(actor=asked.ana.user, student=asked.ana, answers={asked.roles.pk: []})
    assert not is_told()


def test_whoever_has_a_list_but_no_answers_is_asked_and_a_team_shows_its_skills(asked):
    round = asked.advance_to(Phase.STUDENTS).round
    answers = {asked.roles.pk: ["designer"], asked.hours.pk: ["nights"]}
    save_answers(actor=asked.ana.user, student=asked.ana, answers=answers)
    for student in (asked.ana, asked.bo):
        rankings.submit_list(actor=student.user, student=student, ranking=[[asked.bank]])
    letters.write_out_waiting_letters()
    assert ["the questions" in last_letter("student-receipt", name).body for name in ("ana", "bo")] == [False, True]
    assert "Questions not answered (3)" in page(asked.coordinator, "progress", round.pk)
    listed = client_of(asked.coordinator).get(reverse("progress", args=[round.pk]), {"show": "unanswered"})
    assert list(listed.context["page"]) == [asked.bo, asked.cy, asked.di]
    round.students.update(invited_at=round.created_at)
    assert reminders.remind(**asked.acting) == 3
    assert (readers("student-questions"), readers("student-reminder")) == (["bo"], ["cy", "di"])
    with pytest.raises(ValidationError, match="nobody to remind"):
        reminders.remind(**asked.acting)
    rounds.move_to_phase(**asked.acting, phase=Phase.COMPANIES)
    rounds.move_to_phase(**asked.acting, phase=Phase.REVIEW)
    publications.publish_run(actor=asked.coordinator, run=asked.solve())
    seen = page(asked.banker, "company-round", round.pk)
    assert ["designer" in seen, "nights" in seen] == [True, False]
    ranking = reverse("company-rank", args=[round.pk, asked.bank.pk])
    assert "Ana Silva,,,Bank,designer," in client_of(asked.banker).get(ranking, {"download": "csv"}).text
