import io

import pytest
import xlsxwriter

from matchround.formats import limits
from matchround.formats.source import Source
from tests.matchround.formats.files import faults_of, lists_of, ods_of_xml, text_file, xlsx_file, zipped

ROWS = [["id", "Choice 1", "Choice 2"], ["a", "Bank", "Mill"]]


def test_an_open_quote_does_not_swallow_later_rows():
    assert "row 2: A quote" in faults_of('id,Choice 1\na,"Bank\nb,Mill\nc,"Lab"\nd,Lab')
    assert lists_of('id,Choice 1,Choice 2\na,"Bank" ,Mill') == {"a": "Bank > Mill"}


def test_a_guarded_formula_reads_back_as_typed():
    assert lists_of("id,Choice 1,Choice 2\n'-a,'=Bank,'Twas") == {"-a": "=Bank > 'Twas"}


def test_the_sheet_is_asked_where_several_are_tables():
    workbook = xlsx_file(Old=[ROWS[0], ["a", "Mill", "Bank"]], New=ROWS)
    assert "--sheet preferences=Old or --sheet preferences=New" in faults_of(workbook)
    assert lists_of(workbook, sheet={"preferences": "new"}) == {"a": "Bank > Mill"}


def workbook_with(write):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        write(sheet)
    return Source("file.xlsx", output.getvalue())


def test_a_broken_formula_is_no_blank():
    workbook = workbook_with(lambda sheet: sheet.write_formula(1, 2, "=NA()", None, "#N/A"))
    assert "row 2, column C: The cell shows the spreadsheet error #N/A" in faults_of(workbook)


REPEATED = (
    '<table:table-row table:number-rows-repeated="900000">'
    '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    "</table:table-row>"
)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: text_file("a,b\n" * (limits.MAX_ROWS + 1)), "limit of 1,000,000 rows"),
        (lambda: text_file("," * limits.MAX_COLUMNS), "limit of 10,000 columns"),
        (lambda: text_file("a,b\n" * 5000 + "," * 5000), "limit of 20,000,000 cells"),
        (lambda: Source("big.csv", bytes(limits.MAX_FILE_BYTES + 1)), "limit of 100 MB"),
        (lambda: workbook_with(lambda sheet: sheet.write(900_000, 9000, "far")), "limit of 20,000,000 cells"),
        (lambda: workbook_with(lambda s: s.write_column(3, 0, ["x" * 32_000] * 20_000)), "Unpacked, it is larger"),
        (lambda: ods_of_xml(REPEATED), "limit of 20,000,000 cells"),
        (lambda: text_file('{"a":' * 100_000, "deep.json"), "nests"),
        (lambda: zipped("letter.docx", {"word/document.xml": ""}), "no xlsx or ods workbook"),
        (lambda: Source("cut.xlsx", xlsx_file(Data=ROWS).content[:900]), "damaged"),
        (lambda: Source("old.xls", b"\xd0\xcf\x11\xe0" + bytes(99)), "Save it as .xlsx"),
        (lambda: Source("photo.csv", bytes(range(256))), "This is no table"),
        (lambda: text_file(" \n,,\n"), "It is empty"),
        (lambda: text_file("id,Choice 1\n"), "no rows below it"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(make, message):
    assert message in faults_of(make())
