from django.urls import reverse

from allocation.models import Phase
from allocation.services.roster import students
from allocation.services.runs import runs
from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.cast import client_of


def fetch(cast, route, run):
    return client_of(cast.coordinator).get(reverse(route, args=[cast.round.pk, run.pk]))


def test_a_runs_workbook_names_students_and_outlasts_a_removed_one(cast):
    run = cast.advance_to(Phase.REVIEW).solve()
    students.remove_student(actor=cast.coordinator, student=cast.cy)
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(Source("", fetch(cast, "run-xlsx", run).content))}
    assert [(row[0], row[1], row[4]) for row in sheets["By student"][1:]] == [
        ("ana@example.edu", "Ana Silva", "Bank"),
        ("bo@example.edu", "Bo Chen", "Bank"),
        (f"({cast.cy.ticket})", "", "Mill"),
        ("di@example.edu", "Di Morgan", ""),
    ]
    assert sheets["Unplaced"][1][-1] == run.placements.get(student=cast.di).explanation != ""
    assert ["Setting: seed", cast.round.seed] in sheets["Summary"]


def test_every_export_of_a_result_has_tags_if_the_round_has(cast):
    plain = cast.advance_to(Phase.REVIEW).solve()
    assert b"Tags" not in fetch(cast, "run-csv", plain).content
    for student in (cast.ana, cast.di):
        students.update_student(actor=cast.coordinator, student=student, tags=["driver", "French"])
    run = cast.solve()
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(Source("", fetch(cast, "run-xlsx", run).content))}
    tagged = {name: sum(row[-1] == "driver; French" for row in rows) for name, rows in sheets.items()}
    assert tagged == {"By student": 2, "By project": 1, "Unplaced": 1, "Summary": 0}
    assert fetch(cast, "run-csv", run).content.count(b",driver; French\r\n") == 2
    assert fetch(cast, "run-report", run).content.count(b"driver, French") == 2


def test_the_report_has_what_an_exam_board_asks(cast):
    text = fetch(cast, "run-report", cast.advance_to(Phase.REVIEW).solve()).content.decode()
    for expected in (
        "3 of 4 students have a place, 2 of them at their first choice.",
        "No student loses a place to a lower-scored student of the same type",
        "confirms every rule",
        cast.round.seed,
        '<svg class="chart"',
        "Di Morgan",
    ):
        assert expected in text


def test_a_run_without_an_allocation_has_neither(cast):
    run = runs.launch_run(**cast.advance_to(Phase.REVIEW).acting)
    assert [fetch(cast, route, run).status_code for route in ("run-xlsx", "run-report")] == [404, 404]
