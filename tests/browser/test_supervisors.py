"""A department's dissertation round, from two sheets to published places and second markers."""

import csv

import pytest
from playwright.sync_api import expect

from tests.browser.steps import create_round, follow, press, sees
from tests.harness.browser import PHONE, assert_accessible

pytestmark = pytest.mark.xdist_group("participants")

SUBJECTS = {"Ida Oak": "optics", "Ugo Elm": "optics", "Eva Ash": "logic", "Max Yew": "logic"}
STUDENTS = ("Ana Silva", "Bo Chen", "Cy Walker", "Di Morgan", "Ed Turner", "Flo Marsh")
OWN = "“Optics of moths” (own project)"


def address(name):
    return f"{name.split()[0].lower()}@department.example"


def sheets(*, target):
    """With enough projects for the compact list. Ugo's last is shared with Ida."""
    staff = [f"{name},{address(name)},{target},2" for name in SUBJECTS]
    offers = [
        f"{name.split()[1]} {number},2,{name},{'Ida Oak (25%)' if (name, number) == ('Ugo Elm', 11) else ''},{subject}"
        for name, subject in SUBJECTS.items()
        for number in range(1, 12)
    ]
    return {
        "Supervisors": ["Name,Email,Target,Maximum", *staff],
        "Projects": ["Title,Max,Supervisor,Co-supervisors,Keywords", *offers],
    }


def read(desk, home, files):
    desk.goto(f"{home}files/")
    for label, lines in files.items():
        file = {"name": f"{label}.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
        desk.get_by_label(label, exact=True).set_input_files(file)
    press(desk, "Read the files")


def set_up(desk):
    """Cy, Di, Ed and Flo have answered a survey. All four want Eva most, and Max next."""
    follow(desk, "New round")
    desk.get_by_label("Name").fill("Dissertations")
    create_round(desk)
    home = desk.url
    read(desk, home, sheets(target=3))
    sees(desk, "The target, 3, is above the maximum, 2.")
    roster = ["Email,Name,Mark", *(f"{address(name)},{name},{60 + at}" for at, name in enumerate(STUDENTS))]
    read(desk, home, sheets(target=1.5) | {"List of students": roster})
    assert_accessible(desk)
    press(desk, "Import")
    desk.goto(f"{home}settings/choosing/")
    desk.get_by_label("Most projects from one company").fill("1")
    desk.get_by_label("It stands once the supervisor accepts it", exact=True).check()
    press(desk, "Save the settings")
    desk.goto(home)
    press(desk, "Open ranking for students")
    lists = ["Email,Choice 1,Choice 2", *(f"{address(name)},Ash 1,Yew 1" for name in STUDENTS[2:])]
    read(desk, home, {"Students' preferences": lists})
    press(desk, "Import")
    press(desk, "Send the invitations")
    return home


def filter_and_meet_the_cap(page):
    follow(page, "Rank the projects")
    page.get_by_label("Keyword").select_option("optics")
    page.get_by_label("Supervisor").select_option(label="Ugo Elm")
    sees(page, "11 projects match")
    for title in ("Elm 11", "Elm 2"):
        press(page, f"Add : {title}")
    sees(page, "Your list already has 1 from Ugo Elm")
    expect(page.locator("#entries li")).to_have_count(1)
    assert_accessible(page)
    follow(page, "Review and submit")
    press(page, "Submit your list")
    sees(page, "Your list is submitted")


def propose(page):
    follow(page, "Propose your own project")
    page.get_by_label("Supervisor").select_option(label="Ida Oak")
    page.get_by_label("Title").fill("Optics of moths")
    page.get_by_label("Description").fill("I would **count** them.")
    assert_accessible(page)
    press(page, "Send the proposal")
    sees(page, "Waiting for the supervisor")


def test_from_two_sheets_to_places_and_markers(visitors):
    desk = visitors.coordinator(email=address("Cora"))
    home = set_up(desk)
    ana = visitors.from_mail(address("Ana"), "rank your projects", width=PHONE)
    filter_and_meet_the_cap(ana)
    propose(visitors.from_mail(address("Bo"), "rank your projects", width=PHONE))
    ida = visitors.from_mail(address("Ida"), "own project", width=PHONE)
    ida.get_by_role("link", name="Read and answer").click()
    assert_accessible(ida)
    press(ida, "Accept")

    desk.reload()
    press(desk, "Close ranking for students")
    press(desk, "Close ranking for companies")
    follow(desk, "Other methods…")
    expect(desk.get_by_role("group", name="How much do even loads matter?")).to_be_visible()
    press(desk, "Start the run")
    expect(desk.get_by_role("heading", name="Run 1 Proved best")).to_be_visible(timeout=60_000)
    expect(desk.get_by_role("heading", name="Loads")).to_be_visible()
    assert_accessible(desk)
    follow(desk, "Publish…")
    press(desk, "Publish and notify everyone")
    sees(desk, "The allocation is published")

    desk.goto(f"{home}publication/")
    press(desk, "Assign second markers")
    sees(desk, "6 of 6 students have a marker")
    assert_accessible(desk)
    press(desk, "Release to staff")
    with desk.expect_download() as download:
        follow(desk, "Download as CSV")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    result = {row["Name"].split()[0]: (row["Project"], row["Second marker"]) for row in rows}
    places = {name: project for name, (project, _marker) in result.items()}
    assert places == {"Ana": "Elm 11", "Bo": OWN, "Cy": "Yew 1", "Di": "Yew 1", "Ed": "Ash 1", "Flo": "Ash 1"}
    supervisors = {
        "Elm 11": {"Ugo Elm", "Ida Oak"},
        OWN: {"Ida Oak"},
        "Yew 1": {"Max Yew"},
        "Ash 1": {"Eva Ash"},
    }
    assert all(marker in SUBJECTS.keys() - supervisors[project] for project, marker in result.values())

    ana.reload()
    sees(ana, "Ugo Elm and Ida Oak")
    ida = visitors.from_mail(address("Ida"), "second markers", width=PHONE)
    for text in ("Your share: 25%", "1.25", "Who marks your students"):
        sees(ida, text)
    assert_accessible(ida)
    follow(ida, "Expertise and conflicts")
    assert_accessible(ida)
