import csv
import io
import json
import zipfile
from collections import Counter

from lxml import html

from allocation.models import Marking, MarkingConflict, MarkingTerms
from allocation.services.marking import assigning, declarations, releasing
from allocation.services.privacy import anonymising, erasure, export
from allocation.services.privacy.people import find_person
from allocation.services.publishing import amendments, publications
from allocation.services.roster import companies, own_projects, withdrawals
from allocation.services.roster.loads import set_loads
from allocation.services.roster.marking_terms import set_marking_terms
from allocation.services.rounds import copying, rounds
from matchround.files import Source
from matchround.formats.tables.workbooks import read_sheets
from solverworker.models import Job
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, finish
from tests.allocation.markets.test_imports import ImportPage
from tests.allocation.marking.department import Department
from tests.allocation.privacy.tables import tables_with
from tests.harness.tabs import open_form

BY_EXPERTISE = {
    "ana": "elm",
    "bo": "elm",
    "cy": "oak",
    "di": "oak",
    "ed": "yew",
    "flo": "yew",
    "gus": "ash",
    "hal": "ash",
}


def without_fir(dept):
    set_marking_terms(**dept.acting, terms={dept.fir.pk: {"upper": 0}})
    return dept


def release(dept, post):
    releasing.release_markers(**dept.acting)
    return {reader: text for reader, text in post.deliver() if "second markers" in text}


def test_a_round_shows_nothing_of_markers_but_one_offer_where_it_has_supervisors(dept):
    pages = [dept.desk.get(dept.url(name)).text for name in ("overview", "letters", "publication")]
    assert ["econd mark" in page for page in (*pages, dept.home_of(dept.oak))] == [False, False, True, False]
    oak = dept.oak.contacts.get().user
    assert client_of(oak).post(dept.url("company-marking", dept.oak), {"expertise": "all"}).status_code == 302
    Api(oak).patch(f"rounds/{dept.round.pk}/companies/{dept.oak.pk}/marking/", {"expertise": "all"}, 409)
    dept.assign()
    assert "econd mark" in dept.home_of(dept.oak)
    dept.post("markers-discard")
    assert "econd mark" not in dept.home_of(dept.oak)
    assert Job.objects.count() == 1
    dept.projects["ash"].co_supervisions.all().delete()
    assert "econd mark" not in dept.desk.get(dept.url("publication")).text


def test_one_action_assigns_markers_and_only_a_release_shows_them_to_those_concerned(dept, post):
    assert "Assigning the markers" in without_fir(dept).post("markers-assign")
    assert "being assigned already" in dept.post("markers-assign")
    dept.work()
    assert dept.markers() == BY_EXPERTISE
    page = dept.desk.get(dept.url("markers"))
    assert "Proved best." in page.text
    assert "Knows graphs, logic" in page.text
    market = Marking.objects.get().job.document("market")
    assert "Student" not in market
    assert "Topic" not in market
    rows = csv.DictReader(io.StringIO(dept.desk.get(dept.url("run-csv", dept.run)).content.decode("utf-8-sig")))
    assert [row["Second marker"] for row in rows] == [f"Dr {key.title()}" for key in BY_EXPERTISE.values()]
    sheet = read_sheets(Source("run.xlsx", dept.desk.get(dept.url("run-xlsx", dept.run)).content))[0]
    assert [row[-1] for row in sheet.rows[:2]] == ["Second marker", "Dr Elm"]
    report = html.fromstring(dept.desk.get(dept.url("run-report", dept.run)).text)
    assert report.xpath("(//table)[last()]//tr/*[last()]/text()")[:2] == ["Second marker", "Dr Elm"]

    assert "Cy Student" not in dept.home_of(dept.oak)
    assert "have changed since you opened" in dept.post("markers-release", version="old")
    assert "are released" in dept.post("markers-release", version=page.context["facts"].version)
    told = {reader: text for reader, text in post.deliver() if "second markers" in text}
    assert told.keys() == {"oak", "elm", "ash", "yew", "fir"}
    assert "- You mark Cy Student (Topic of elm)." in told["oak"]
    assert "- Dr Yew marks Ed Student (Topic of ash)." in told["fir"]
    home = dept.home_of(dept.oak)
    assert [name in home for name in ("Cy Student", "Dr Elm", "Ed Student", "Dr Yew")] == [True, True, False, False]
    assert "Dr Elm" not in client_of(dept.ana.user).get(dept.url("student-round")).text
    assert "nothing new" in dept.post("markers-release")

    assert "Supervises the project: Dr Fir." in dept.post("marker-change", dept.ed, marker=dept.fir.pk)
    assert "Marks nothing: Dr Fir." in dept.post("marker-change", dept.ana, marker=dept.fir.pk)
    assert "has changed since" in dept.post("marker-change", dept.ana, marker=dept.ash.pk, seen=dept.yew.pk)
    assert "Not proved best" in dept.post("marker-change", dept.ana, marker=dept.ash.pk, by_hand="on", seen=dept.elm.pk)
    assert "Ana Student" not in dept.home_of(dept.ash)
    told = release(dept, post)
    assert told.keys() == {"oak", "elm", "ash"}
    assert "You no longer mark Ana Student." in told["elm"]
    assert "Bo Student" not in told["elm"]
    again = dept.assign(afresh=True)
    assert (again["ana"], set(Counter(again.values()).values())) == ("ash", {2})
    assert "have been released" in dept.post("markers-discard")


def test_declarations_bind_and_a_student_without_a_marker_is_named_with_the_cause(dept, post):
    assert "asked by mail" in dept.post("markers-ask")
    assert "asked already" in dept.post("markers-ask")
    assert sum("your expertise" in text for _reader, text in post.deliver()) == 5
    yew, url = client_of(dept.yew.contacts.get().user), dept.url("company-marking", dept.yew)
    assert yew.get(dept.url("company-marking", dept.oak)).status_code == 404
    assert "Line 1: No student in this round has the name" in yew.post(url, {"conflicts": "id-ana"}).text
    wishes = {f"project_{dept.projects['elm'].pk}": "keen", f"project_{dept.projects['ash'].pk}": "conflict"}
    dept.post("marker-declaration", dept.yew, confidential_conflicts="Bo Student")
    assert "Bo Student" not in yew.get(url).text
    older = open_form(yew, url)
    open_form(yew, url).send(conflicts="ana@example.edu", **wishes)
    assert "Someone else changed this" in older.send(conflicts="Bo Student").text
    assert MarkingConflict.objects.count() == 2

    cells = {f"target_{dept.fir.pk}": 3, f"upper_{dept.fir.pk}": 2}
    assert "Dr Fir: The marking target, 3, is above the maximum, 2." in dept.post("markers-staff", **cells)
    dept.post("markers-staff", **{f"target_{dept.fir.pk}": "", f"upper_{dept.fir.pk}": 0})
    lab = companies.save_company(**dept.acting, name="Oak Lab", contacts={"oak@example.edu": ""})
    set_marking_terms(**dept.acting, terms={dept.ash.pk: {"upper": 1}, lab.pk: {"expertise": "graphs, logic"}})
    declarations.declare(actor=dept.coordinator, company=dept.elm, conflicts=[dept.ana, dept.bo])
    markers = dept.assign()
    assert (markers["cy"], markers["di"]) == ("yew", "yew")
    ((student, cause),) = dept.problems().items()
    assert student in ("ana", "bo")
    assert cause == (
        "No marker is possible. Has reached their maximum: Dr Ash. Has a conflict of interest: Dr Elm, Dr Yew. "
        "Marks nothing: Dr Fir. Supervises the project: Dr Oak. "
        "Has a contact in common with a supervisor of the project: Oak Lab."
    )
    assert cause in dept.desk.get(dept.url("markers")).text


def test_someone_who_is_away_marks_nothing_until_they_are_given_a_number(dept, post):
    set_loads(**dept.acting, default={}, own={dept.fir.pk: {"upper": 0}})
    assert declarations.ask_for_declarations(**dept.acting) == 4
    assert dept.assign() == BY_EXPERTISE
    assert "Marks nothing, as their maximum load is 0" in dept.desk.get(dept.url("markers-staff")).text
    set_marking_terms(**dept.acting, terms={dept.fir.pk: {"target": 2}})
    assert Counter(dept.assign(afresh=True).values())["fir"] == 2


def test_markers_follow_what_happens_after_their_release(dept, post):
    without_fir(dept).assign()
    release(dept, post)
    withdrawals.withdraw_student(actor=dept.coordinator, student=dept.hal)
    assert "Hal Student" not in dept.home_of(dept.ash)
    dept.publish(finish(amendments.start_amendment(**dept.acting)))
    assert (dept.problems(), release(dept, post).keys()) == ({}, {"ash", "yew"})

    assigning.set_marker(actor=dept.coordinator, student=dept.ana, marker=dept.elm)
    dept.move(dept.ana, "elm")
    assert dept.problems() == {"ana": "Supervises the project: Dr Elm."}
    assert dept.ana not in [each.student for each in releasing.released_to(dept.round, [dept.elm])]
    assert "1 student needs a marker" in dept.desk.get(dept.url("overview")).text
    assert "Some markers break a rule" in dept.post("markers-release")
    assert dept.assign() == BY_EXPERTISE | {"ana": "ash"}
    assert release(dept, post).keys() == {"oak", "elm", "ash"}

    publications.withdraw_publication(**dept.acting)
    assert "Cy Student" not in dept.home_of(dept.oak)
    assert "No student has a published place yet" in dept.post("markers-assign")
    dept.publish(dept.run)
    assert "Cy Student" in dept.home_of(dept.oak)
    assert "nothing new" in dept.post("markers-release")

    companies.remove_company(actor=dept.coordinator, company=dept.yew)
    assert dept.problems().keys() == {"ed", "flo"}
    assigning.assign_markers(**dept.acting)
    assigning.freeze_markers(job=Marking.objects.get().job)
    assigning.set_marker(actor=dept.coordinator, student=dept.ed, marker=dept.oak)
    dept.work()
    assert (dept.markers()["ed"], dept.markers()["cy"], dept.problems()) == ("oak", "oak", {})
    assert "Not proved best" in dept.desk.get(dept.url("markers")).text


def test_the_api_does_the_same_and_shows_contacts_only_their_part(dept):
    api, oak, here = Api(dept.coordinator), Api(dept.oak.contacts.get().user), f"rounds/{dept.round.pk}/"
    own = f"{here}companies/{dept.oak.pk}/marking/"
    api.patch(f"{here}companies/{dept.fir.pk}/marking/", {"upper": 0})
    assert api.faults(own, {"target": 2, "upper": 1}, "PATCH").keys() == {"target"}
    assert api.patch(own, {"confidential_conflicts": ["ed@example.edu"]})["confidential_conflicts"] == ["Ed Student"]
    assert oak.faults(own, {"upper": 0}, "PATCH") == {"upper": "Only a coordinator can set this."}
    for project in (dept.projects["oak"].pk, 999):
        assert "preferences" in oak.faults(own, {"preferences": [{"project": project, "stance": "keen"}]}, "PATCH")
    said = {"preferences": [{"project": dept.projects["elm"].pk, "stance": "keen"}], "conflicts": ["Gus Student"]}
    assert oak.patch(own, said) == said | {"target": None, "upper": None, "expertise": ""}
    oak.get(f"{here}companies/{dept.elm.pk}/marking/", 404)
    assert api.post(f"{here}marking/", status=202)["state"] == "queued"
    dept.work()
    standing = api.get(f"{here}marking/")
    assert (standing["proved_best"], standing["assigned"], standing["people_to_tell"]) == (True, 8, 5)
    assert [row["suitability"] for row in api.rows(f"{here}markers/")[:3]] == ["expert", "expert", "keen"]
    assert oak.rows(f"{here}markers/") == []
    api.post(f"{here}marking/release/", {"version": standing["version"]})
    seen = oak.rows(f"{here}markers/")
    assert [row["marker_name"] for row in seen] == ["Dr Elm", "Dr Elm", "Dr Oak", "Dr Oak"]
    assert "suitability" not in seen[0]
    marker = f"{here}students/{dept.ed.pk}/marker/"
    assert api.faults(marker, {"marker": dept.oak.pk}, "PUT") == {"marker": "Has a conflict of interest: Dr Oak."}
    api.put(marker, {"marker": None}, 204)
    assert dept.problems() == {"ed": "No marker is assigned yet."}


def marking_in(archive):
    return json.loads(zipfile.ZipFile(io.BytesIO(archive)).read("data.json"))["rounds"][0]["marking"]


def test_personal_data_is_given_out_erased_and_left_out_of_a_copy(dept, post):
    said = {"expertise": "graphs, quipus", "conflicts": [dept.ed], "confidential_conflicts": [dept.gus]}
    declarations.declare(actor=dept.coordinator, company=without_fir(dept).oak, **said)
    dept.assign()
    release(dept, post)
    (own,) = marking_in(export.export_own_data(dept.oak.contacts.get().user))["as_marker"]
    assert (own["conflicts"], own["marks"]) == (["Ed Student"], ["Cy Student", "Di Student"])
    assert marking_in(export.export_own_data(dept.gus.user)) == {"as_marker": []}
    held = marking_in(export.export_person(find_person(dept.round, "gus@example.edu")))
    assert (held["second_marker"]["marker"], held["conflicts"][0]["marker"]) == ("Dr Ash", "Dr Oak")

    copy = copying.copy_round(**dept.acting, name="Next year")
    assert MarkingTerms.objects.get(company__round=copy, company__name="Dr Oak").expertise == "graphs, quipus"
    assert not MarkingConflict.objects.filter(company__round=copy).exists()
    rounds.delete_round(round=copy)

    erasure.erase_from_round(**dept.acting, who="flo@example.edu")
    assert "You no longer mark a removed student." in release(dept, post)["yew"]
    erasure.erase_from_round(**dept.acting, who="oak@example.edu")
    assert tables_with("Flo Student", "quipus") == set()
    assert dept.problems() == dict.fromkeys(("cy", "di"), "Marks nothing: Dr Oak.")
    anonymising.anonymise_round(**dept.acting)
    assert tables_with("Cy Student") == set()
    publications.withdraw_publication(**dept.acting)
    rounds.delete_round(round=dept.round)
    assert not Job.objects.exists()


def test_the_sheet_of_supervisors_brings_targets_and_expertise(dept):
    page, terms = ImportPage(dept.desk, dept.round), MarkingTerms.objects.order_by("company")
    page.upload(supervisors="Name,Target,Expertise\nDr Oak,2,optics").confirm()
    assert (terms.get().expertise, "econd mark" in dept.home_of(dept.oak)) == ("optics", False)
    page.upload(supervisors="Name,Second marking target,Max to mark\nDr Oak,3,2\nDr Elm,1.5,")
    assert "Expected a whole number of students to mark" in page.text
    page.upload(supervisors="Name,Second marking target,Max to mark\nDr Oak,3,2")
    assert "row 2</strong>: The marking target, 3, is above the maximum, 2." in page.text
    sheet = "Name,Target (marking),Marking maximum,Expertise\nDr Oak,3,,\nDr Fir,,none,logic"
    assert "marking target 3 · knows optics" in page.upload(supervisors=sheet).text
    page.confirm()
    assert list(terms.values_list("target", "upper", "expertise")) == [(3, None, "optics"), (None, 0, "logic")]
    assert dept.round.loads.get().target == 2
    assert not page.upload(supervisors=sheet).context["plan"].changes
    assert Counter(dept.assign().values())["oak"] == 3


def agree_an_own_project(dept):
    declare(dept, own_project_policy="supervisor")
    proposed = {"student": dept.round.students.get(pk=dept.hal.pk), "company": dept.oak, "title": "Optics of moths"}
    own_projects.answer(
        actor=dept.coordinator, own=own_projects.propose(actor=dept.hal.user, **proposed), accepted=True
    )


def test_only_its_marker_learns_of_an_own_project_and_erasure_takes_it_back(db):
    dept = without_fir(Department(before_ranking_closes=agree_an_own_project))
    assert dept.assign()["hal"] == "ash"
    releasing.release_markers(**dept.acting)
    assert ["moths" in dept.home_of(company) for company in (dept.ash, dept.yew)] == [True, False]
    assert "moths" not in client_of(dept.yew.contacts.get().user).get(dept.url("company-marking", dept.yew)).text
    erasure.erase_from_round(**dept.acting, who="hal@example.edu")
    assert tables_with("moths") == set()
    assert releasing.release_markers(**dept.acting) == 2
