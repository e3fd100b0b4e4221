"""Workbooks with what a plain table of values cannot show: formats, formulas, merged cells and raw XML."""

import io
import zipfile

import xlsxwriter

from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.matchround.formats.files import xlsx_file, zipped


def workbook(rows, change=lambda sheet, book: None, name="file.xlsx"):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet, book)
    return Source(name, output.getvalue())


def merged(rows, *areas):
    def merge(sheet, _):
        for area in areas:
            top, left = xlsxwriter.utility.xl_cell_to_rowcol(area.partition(":")[0])
            sheet.merge_range(area, rows[top][left])

    return workbook(rows, merge)


def with_parts(source, parts):
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        return zipped(source.name, {name: archive.read(name) for name in archive.namelist()} | parts)


def xlsx_of_xml(sheet_xml):
    return with_parts(xlsx_file(Sheet1=[["shared"]]), {"xl/worksheets/sheet1.xml": sheet_xml})


def ods_cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_row(*cells, times=1):
    content = "".join(cell if cell.startswith("<table:") else ods_cell(cell) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{times}">{content}</table:table-row>'


def rows_of(source):
    return [list(row) for row in read_sheets(source)[0].rows]
