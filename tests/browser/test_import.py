"""From a survey export to an allocation and its report, without inviting anyone."""

from playwright.sync_api import expect

from matchround.formats.source import open_source
from matchround.formats.tables.workbooks import read_sheets
from tests.harness.browser import PHONE, assert_accessible

SURVEY = """Timestamp,Email Address,Your name,Rate them [Harbour Bank],Rate them [Flour Mil]
3/4/2027 9:00:00,ana@survey.example,Ana Silva,1,2
3/4/2027 9:05:00,bo@survey.example,Bo Chen,2,1
3/4/2027 9:09:00,ana@survey.example,Ana Silva,2,1
3/4/2027 9:30:00,cy@survey.example,Cy Walker,1,2
"""


def test_a_survey_export_becomes_an_allocation(visitors):
    page = visitors.coordinator(email="importer@example.edu", width=PHONE)
    page.get_by_role("link", name="New round").click()
    page.get_by_label("Name").fill("From a survey")
    page.get_by_role("button", name="Create the round").click()
    page.get_by_role("link", name="Import and export").click()
    file = {"name": "survey.csv", "mimeType": "text/csv", "buffer": SURVEY.encode()}
    page.get_by_label("Students' preferences", exact=True).set_input_files(file)
    page.get_by_text("Or paste cells: Projects").click()
    page.get_by_label("Projects, pasted").fill("Title\tSeats\nHarbour Bank\t2\nFlour Mill\t1")
    assert_accessible(page)
    page.get_by_role("button", name="Read the files").click()

    page.get_by_label("It is Flour Mill").check()
    page.get_by_label("A student's highest number is their best").check()
    assert_accessible(page)
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("heading", name="Ana Silva's first choice is Harbour Bank. Right?")).to_be_visible()
    expect(page.get_by_text("The latest answer counts: row 4.")).to_be_visible()
    page.get_by_text("Columns: Students' preferences").click()
    assert_accessible(page)
    page.get_by_role("button", name="Import", exact=True).click()

    page.get_by_role("button", name="Start the run").click()
    expect(page.get_by_role("heading", name="Run 1 Proved best")).to_be_visible(timeout=60_000)
    with page.expect_download() as download:
        page.get_by_role("link", name="Workbook").click()
    by_student = read_sheets(open_source(download.value.path()))[0].rows
    assert {row[1]: row[4] for row in by_student[1:]} == {
        "Ana Silva": "Harbour Bank",
        "Bo Chen": "Harbour Bank",
        "Cy Walker": "Flour Mill",
    }
    page.get_by_role("link", name="Report").click()
    expect(page.get_by_text("3 of 3 students have a place, 3 of them at their first choice.")).to_be_visible()
    expect(page.get_by_role("button", name="Print")).to_be_visible()
    assert_accessible(page)
