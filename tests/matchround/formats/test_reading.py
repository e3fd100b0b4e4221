import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matchround import InputError, parse, read
from matchround.formats.source import Source
from tests.matchround.formats.files import csv_text, faults_of, lists_of, market_of, ods_file, text_file, xlsx_file
from tests.matchround.formats.layouts import LAYOUTS, RANKINGS
from tests.random_cases import scaled

EXPECTED = {student: " > ".join(titles) for student, titles in RANKINGS.items()}
PROJECT_LIST = csv_text([["Topic", "Seats"], *([title, 2] for title in RANKINGS["bo@example.org"])])
GLASGOW = "2 2 1\n1: (1 2)\n2: 1 2\n1: 0: 1: 1\n2: 1: 1: 1\n1: 0: 1: 2: 2 1\n"
PREFLIB = "# NUMBER ALTERNATIVES: 3\n# ALTERNATIVE NAME 1: A\n2: 1,{2,3}\n1: 3\n"


def each_cell(change):
    return lambda rows: text_file(csv_text([[change(cell) for cell in row] for row in rows]))


SAVES = {
    "commas": lambda rows: text_file(csv_text(rows)),
    "semicolons in cp1252": lambda rows: text_file(csv_text(rows, ";", "\r\n"), encoding="cp1252"),
    "tabs in UTF-16": lambda rows: text_file(csv_text(rows, "\t", "\r\n"), "file.txt", "utf-16"),
    "UTF-16 without a mark": lambda rows: text_file(csv_text(rows), encoding="utf-16-be"),
    "bars and old line ends": lambda rows: text_file(csv_text(rows, "|", "\r"), encoding="utf-8-sig"),
    "a separator line": lambda rows: text_file("sep=;\n" + csv_text(rows, ";")),
    "title rows": lambda rows: text_file(csv_text([["Placements, 2027"], ["Exported:", "today"], [], *rows], ";")),
    "empty rows and columns": lambda rows: text_file(csv_text(r for row in rows for r in ([""], ["", *row, ""]))),
    "stray spaces": each_cell(lambda cell: f" {cell}\xa0"),
    "decimal commas": each_cell(lambda cell: f"{cell},0" if isinstance(cell, int) else cell),
    "xlsx": lambda rows: xlsx_file(Notes=[["Made by hand"]], Data=[["Round 1"], [], *rows]),
    "ods": ods_file,
}


@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_shape_gives_the_same_rankings_however_it_is_saved(layout, save):
    file = save(layout(RANKINGS))
    assert lists_of(file) == EXPECTED
    assert lists_of(file, projects=PROJECT_LIST) == EXPECTED


@pytest.mark.parametrize("layout", LAYOUTS)
def test_letter_case_does_not_matter(layout):
    assert lists_of(csv_text(layout(RANKINGS)).upper(), projects=PROJECT_LIST) == EXPECTED


@st.composite
def rankings(draw):
    stems = st.sampled_from(["Bank", "Solar, wind", "Café", "A/B tests", "Drones [UAV]", "C++ & Rust", "研究", "Rail"])
    titles = draw(st.lists(stems, min_size=2, max_size=5, unique=True))
    return {f"s{at}@example.org": draw(st.permutations(titles)) for at in range(draw(st.integers(1, 6)))}


@settings(derandomize=True, deadline=None, max_examples=scaled(200))
@given(rankings(), st.sampled_from(LAYOUTS), st.sampled_from(",;\t"))
def test_any_rankings_read_back_from_any_shape(truth, layout, separator):
    expected = {student: " > ".join(titles) for student, titles in truth.items()}
    assert lists_of(csv_text(layout(truth), separator)) == expected


INTACT = [
    *(text_file(csv_text(layout(RANKINGS))) for layout in LAYOUTS),
    xlsx_file(Data=LAYOUTS[0](RANKINGS)),
    ods_file(LAYOUTS[2](RANKINGS)),
    text_file(PROJECT_LIST),
    text_file(GLASGOW),
    text_file(PREFLIB, "file.toi"),
]
JUNK = st.sampled_from([b",", b";", b'"', b"\n", b"\t", b"(", b"]", b":", b"0", b"-1", b"1e99", b"\0", b"\xff", b""])


@st.composite
def mangled_files(draw):
    name, content = draw(st.sampled_from(INTACT))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 5, 40, 10_000]))
        content = content[:start] + draw(JUNK | st.binary(max_size=3)) + content[end:]
    return Source(name, content)


@settings(derandomize=True, deadline=None, max_examples=scaled(600))
@given(mangled_files(), st.sampled_from([None, None, "projects", "scores", "students", "supervisors"]))
def test_a_mangled_file_gives_a_valid_market_or_names_its_faults(file, role):
    outcome = attempt(INTACT[1], **{role: file}) if role else attempt(file)
    if isinstance(outcome, InputError):
        assert outcome.problems
        assert all(problem.place and problem.cause for problem in outcome.problems)
    else:
        assert parse(json.dumps(outcome.to_json())) == outcome


def attempt(file, **files):
    try:
        return read(file, best="lowest", **files)
    except InputError as error:
        return error


def test_a_json_market_is_read_as_it_is_and_without_notes(tmp_path):
    document = {"format": 1, "students": [{"id": " a", "choices": ["p"]}], "projects": [{"id": "p", "upper": 0}]}
    (tmp_path / "market").write_text(json.dumps(document))
    notes = []
    assert read(tmp_path / "market", on_note=notes.append) == parse(document)
    assert notes == []


def test_a_json_market_refuses_further_files():
    market = text_file('{"format": 1, "students": [], "projects": []}', "m.json")
    assert "m.json is a whole market" in faults_of(market, projects=PROJECT_LIST)


def test_faults_of_all_files_come_at_once_by_row_and_column():
    faults = faults_of(
        "email,Choice 1,Choice 2\na@x.org,Bank,Mil\nb@x.org,Zoo,Bank",
        projects="title,min,max\nBank,3,2\nMill,0,many",
        students="email\na@x.org",
    )
    for place in ("projects.csv, row 2, column C", "projects.csv, row 3, column C", "file.csv, row 2, column C"):
        assert place in faults
    assert "file.csv, row 3, column B: 'Zoo'" in faults
    assert "file.csv, row 3, column A: 'b@x.org'" in faults


def test_every_missing_file_is_named(tmp_path):
    faults = faults_of(tmp_path / "gone.csv", projects=tmp_path)
    assert "gone.csv: It cannot be read" in faults
    assert f"{tmp_path}: It cannot be read" in faults


def test_an_answer_that_is_not_on_offer_is_refused():
    with pytest.raises(InputError, match="best: 'top' is not one of lowest, highest"):
        market_of("a", best="top")


def test_a_misspelt_column_is_not_passed_over():
    assert "No file has a column 'Gendr'" in faults_of("id,Gender,Choice 1\na,F,Bank", column={"Gendr": "type"})


def test_importing_the_library_loads_no_spreadsheet_package():
    script = "import sys, matchround; print({'python_calamine', 'xlsxwriter', 'chardet', 'ssl'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_survey_with_a_single_answer_is_not_turned(layout):
    assert lists_of(csv_text(layout({"s0@example.org": ["Bank", "Solar, wind"]}))) == {
        "s0@example.org": "Bank > Solar, wind"
    }
