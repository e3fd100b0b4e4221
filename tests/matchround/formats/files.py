"""Files made in memory, and short ways to read them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import pytest

from matchround import InputError, read
from matchround.files import Options, inspect
from matchround.formats.output.spreadsheets import xlsx_bytes
from matchround.formats.source import Source

ROLES = ("projects", "scores", "students", "supervisors")
PROJECTS = "title,max\nBank,2\nMill,2\nLab,2"


def text_file(text, name="file.csv", encoding="utf-8"):
    return Source(name, text.encode(encoding))


def csv_text(rows, delimiter=",", lineterminator="\n"):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, lineterminator=lineterminator).writerows(rows)
    return output.getvalue()


def xlsx_file(**sheets):
    return Source("file.xlsx", xlsx_bytes(sheets))


def zipped(name, parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return Source(name, output.getvalue())


def ods_of_xml(rows_xml):
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {namespaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet1">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped("file.ods", {"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_file(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    return ods_of_xml("".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows))


def market_of(preferences, **options):
    """Strings stand for the content of CSV files."""
    for role in ROLES:
        if isinstance(options.get(role), str):
            options[role] = text_file(options[role], f"{role}.csv")
    return read(text_file(preferences) if isinstance(preferences, str) else preferences, **options)


def lists_of(preferences, **options):
    """Each student's list as 'Bank > Mill = Lab'."""
    students = market_of(preferences, **options).students
    return {student.id: " > ".join(" = ".join(tie) for tie in student.choices) for student in students}


def students_of(roster):
    """As a round reads a list of students that comes alone."""
    inspection = inspect({"students": text_file(roster)}, Options(), interactive=True)
    inspection.findings.raise_faults()
    return list(inspection.draft.people.values())


def notes_of(preferences, **options):
    notes = []
    market_of(preferences, on_note=notes.append, **options)
    return "\n".join(notes)


def faults_of(preferences, **options):
    with pytest.raises(InputError) as caught:
        market_of(preferences, **options)
    assert caught.value.problems
    return str(caught.value)
