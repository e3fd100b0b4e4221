import datetime

import pytest

from tests.matchround.formats.files import faults_of, lists_of, market_of, notes_of, ods_of_xml
from tests.matchround.formats.tables.workbook_files import merged, ods_cell, ods_row, rows_of, workbook, xlsx_of_xml

ROWS = [["id", "Choice 1", "Choice 2"], ["a", "Bank", "Mill"], ["b", "Mill", "Bank"]]
LISTS = {"a": "Bank > Mill", "b": "Mill > Bank"}
RANKS = [["id", "Bank", "Mill", "Lab"], ["a", 1, 2, 3], ["b", 2, 1, 3], ["c", 3, 1, 2]]
COVERED = "<table:covered-table-cell/>"


def ods_with(cell):
    return ods_of_xml(ods_row(*ROWS[0]) + ods_row(*ROWS[1]) + ods_row("b", cell, "Bank"))


@pytest.mark.parametrize("rows", [ROWS, RANKS])
@pytest.mark.parametrize(
    ("value", "message"),
    [("", "a formula that was never computed"), (0, "a formula that was never computed"), ("#REF!", "error #REF!")],
)
def test_a_formula_without_a_value_is_refused_by_its_place(rows, value, message):
    faults = faults_of(workbook(rows, lambda sheet, _: sheet.write_formula("B3", "=C2", None, value)), best="lowest")
    assert "row 3, column B: The cell" in faults
    assert message in faults


def test_a_computed_formula_gives_its_value():
    assert lists_of(workbook(ROWS, lambda sheet, _: sheet.write_formula("B3", "=C2", None, "Mill"))) == LISTS
    cells = (
        '<c r="A1" t="str"><f>IF(1,"")</f><v></v></c><c r="B1"><f t="shared" si="0"/><v>0</v></c><c r="C1"><v>1</v></c>'
    )
    cells += '<c r="D1"><f>1+1</f><v>2</v></c>'
    assert rows_of(xlsx_of_xml(f"<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>")) == [
        ["", "0", "1", "2"]
    ]


def test_a_broken_formula_in_a_column_that_is_not_used_does_no_harm():
    rows = [[*row, note] for row, note in zip(ROWS, ["Notes", "fine", ""], strict=True)]
    assert lists_of(workbook(rows, lambda sheet, _: sheet.write_formula("D3", "=B2", None, ""))) == LISTS


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (ods_cell("#N/A", 'office:value-type="string" office:string-value="" calcext:value-type="error"'), "#N/A"),
        (ods_cell("Err:502", 'table:formula="of:=A1" office:value-type="float" office:value="0"'), "Err:502"),
        (ods_cell("#DIV/0!", 'table:formula="of:=1/0" office:value-type="float" office:value="0"'), "#DIV/0!"),
        (ods_cell("#érték", 'office:value-type="string" calcext:value-type="error"'), "#ERROR!"),
        ('<table:table-cell table:formula="of:=[.B2]"/>', "never computed"),
    ],
)
def test_an_error_in_an_ods_workbook_is_no_blank(cell, message):
    faults = faults_of(ods_with(cell))
    assert "row 3, column B: The cell" in faults
    assert message in faults


@pytest.mark.parametrize(
    ("code", "number", "shown"),
    [
        ("000000", 123, "000123"),
        ("000", 12345, "12345"),
        ('"S"00000', 123, "S00123"),
        ("000\\-0000", 12345, "001-2345"),
        ("0.000", 123, "123"),
        ("#,##0", 1234, "1234"),
    ],
)
def test_a_number_keeps_the_zeros_that_its_format_shows(code, number, shown):
    file = workbook(ROWS, lambda sheet, book: sheet.write("A2", number, book.add_format({"num_format": code})))
    assert list(lists_of(file)) == [shown, "b"]


def test_an_ods_workbook_gives_values_and_the_zeros_that_it_shows():
    numbers = [("000123", 123), ("1,234", 1234), ("0.33", 0.3333), ("100", 99.7)]
    cells = [ods_cell(shown, f'office:value-type="float" office:value="{value}"') for shown, value in numbers]
    cells.append(ods_cell("2.1.27", 'office:value-type="date" office:date-value="2027-01-02T09:30:00"'))
    cells.append(
        '<table:table-cell office:value-type="string"><office:annotation><text:p>Ask</text:p></office:annotation>'
        "<text:p>R<text:span>&amp;</text:span>D<text:s/>lab</text:p><text:p>North</text:p></table:table-cell>"
    )
    expected = ["000123", "1234", "0.3333", "99.7", "2027-01-02 09:30:00", "R&D lab\nNorth"]
    assert rows_of(ods_of_xml(ods_row(*cells))) == [expected]


def test_values_are_the_same_whether_or_not_a_sheet_is_plain():
    def varied(sheet, book):
        sheet.write_datetime(
            "A2", datetime.datetime.fromisoformat("2027-01-02 09:30"), book.add_format({"num_format": "d/m/yy h:mm"})
        )
        sheet.write_rich_string("B2", "R&D ", book.add_format({"bold": True}), "<lab>")

    rows = [["a", 1.5, True], ["", "", " 100%\nsure"]]
    plain = rows_of(workbook(rows, varied))
    assert plain == [["a", "1.5", "True"], ["2027-01-02 09:30:00", "R&D <lab>", " 100%\nsure"]]
    assert rows_of(workbook(rows, lambda sheet, book: (varied(sheet, book), sheet.write("Z90000", " ")))) == plain


def test_cells_need_no_references_and_tags_may_have_a_prefix():
    rows = '<x:row><x:c t="s"><x:v>0</x:v></x:c><x:c/><x:c><x:v>3</x:v></x:c></x:row><x:row/>'
    rows += '<x:row r="4"><x:c r="B4" t="inlineStr"><x:is><x:t>b</x:t></x:is></x:c><x:c><x:v>4</x:v></x:c></x:row>'
    file = xlsx_of_xml(f'<x:worksheet xmlns:x="x"><x:sheetData>{rows}</x:sheetData></x:worksheet>')
    assert rows_of(file) == [["shared", "", "3"], [], [], ["", "b", "4"]]


def test_a_hidden_sheet_is_named_if_it_has_content():
    def hide(_, book):
        book.add_worksheet("Old").write("A1", "x")
        book.add_worksheet("Blank")
        for sheet in book.worksheets()[1:]:
            sheet.hide()

    notes = notes_of(workbook(ROWS, hide))
    assert "sheet Old: This sheet is hidden" in notes
    assert "Blank" not in notes


@pytest.mark.parametrize(
    "projects",
    [
        merged([["Title", "Max", "Supervisor"], ["Bank", 2, "Dr A"], ["Mill", 2], ["Lab", 2, "Dr B"]], "C2:C3"),
        ods_of_xml(
            ods_row("Title", "Max", "Supervisor")
            + ods_row("Bank", "2", ods_cell("Dr A", 'office:value-type="string" table:number-rows-spanned="2"'))
            + ods_row("Mill", "2", COVERED)
            + ods_row("Lab", "2", "Dr B")
        ),
    ],
)
def test_a_merged_cell_counts_in_each_row(projects):
    files = {"preferences": workbook(ROWS), "projects": projects, "supervisors": "Supervisor,Max\nDr A,1\nDr B,2"}
    assert market_of(**files).common_quotas == (("Dr A", ("Bank", "Mill"), 1), ("Dr B", ("Lab",), 2))
    assert "Merged cells count in each cell that they cover: 'C2:C3'" in notes_of(**files)


@pytest.mark.parametrize(
    ("rows", "areas"),
    [
        ([["Placements"], *ROWS], ["A1:C1"]),
        ([["id", "Choice"], ["", 1, 2], *ROWS[1:]], ["A1:A2", "B1:C1"]),
        ([["id", "Wishes"], ["", "1st", "2nd"], *ROWS[1:]], ["A1:A2", "B1:C1"]),
        ([ROWS[0], [], *ROWS[1:]], ["A1:A2", "B1:B2", "C1:C2"]),
        ([*ROWS[:2], ["Late answers"], ROWS[2]], ["A3:C3"]),
        ([[id, first, "", second] for id, first, second in ROWS], ["B1:C1", "B2:C2", "B3:C3"]),
        (
            [["student", "project", "rank"], ["a", "Bank", 1], ["", "Mill", 2], ["b", "Mill", 1], ["", "Bank", 2]],
            ["A2:A3", "A4:A900"],
        ),
    ],
)
def test_merged_titles_headers_and_students_read_as_they_look(rows, areas):
    assert lists_of(merged(rows, *areas)) == LISTS


def test_a_rank_merged_across_projects_is_a_tie():
    file = merged([RANKS[0], ["a", 1, "", 2], RANKS[2]], "B2:C2")
    assert lists_of(file, best="lowest")["a"] == "Bank = Mill > Lab"
