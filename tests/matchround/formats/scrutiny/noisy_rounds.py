"""Small seeded rounds, written out in many layouts and with the noise that real files have."""

import io
import random
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

import xlsxwriter

from matchround.formats.source import Source
from tests.matchround.formats.files import csv_text, text_file

FIRST_NAMES = ("Ines", "Omar", "Mei", "Tomás", "Ines", "Noor", "Jan", "Mei")
LAST_NAMES = ("Vale", "Okafor", "Brandt", "Silva", "Ito", "Novak", "Dunn", "Rossi", "Haddad")
TITLES = ("Bank", "Harbour", "Solar Maps", "First Contact", "Second Sight", "Lab 2", "Credit Rating", "Radio", "Zoo")
ORDINALS = ("1st", "2nd", "3rd", "4th", "5th", "6th")
EXTRAS = {
    "Own idea": ("No", "Yes"),
    "Year": (2, 3, 4),
    "Term": (2710,),
    "Campus": ("North", "South"),
    "Anything else?": ("", "", "Thank you", "I am away in May"),
    "Which days suit you?": ("Mon;Tue", "Tue;Fri", "Mon;Tue;Fri"),
}


@dataclass
class Written:
    """A round's files. `lists` are in the order of the students, and `meanings` in that of the columns."""

    lists: list
    labels: list
    """For each student, all that they may be known by."""
    files: dict = field(default_factory=dict)
    meanings: list = field(default_factory=list)
    direction: str = "rows"
    header_row: int = 1
    title_rows: int = 0
    rows: list = field(default_factory=list)


def choice_columns(rng, titles, lists):
    wording = rng.choice(["Choice {n}", "{th} choice", "{th}", "Preference {n}", "project_{n}", "Answer {n}"])
    width = max(map(len, lists))
    header = [(wording.format(n=at + 1, th=ORDINALS[at]), "choice") for at in range(width)]
    return header, [[[*titles, *[""] * (width - len(titles))]] for titles in lists]


def matrix(rng, titles, lists):
    rows = [[[own.index(title) + 1 if title in own else "" for title in titles]] for own in lists]
    return [(title, "rating") for title in titles], rows


def grid(rng, titles, lists):
    rows = [[[ORDINALS[own.index(title)] if title in own else "" for title in titles]] for own in lists]
    return [(f"Studios [{title}]", "rating") for title in titles], rows


def one_cell(rng, titles, lists):
    separator = rng.choice([";", " > ", "; "])
    return [(rng.choice(["Ranking", "Studios"]), "list")], [[[separator.join(map(str, own))]] for own in lists]


def long(rng, titles, lists):
    rows = [rng.sample([[title, at] for at, title in enumerate(own, 1)], len(own)) for own in lists]
    return [(rng.choice(["Project", "Topic"]), "project"), (rng.choice(["Rank", "Priority"]), "answer")], rows


def _students(rng, count):
    names = list(zip(rng.choices(FIRST_NAMES, k=count), rng.sample(LAST_NAMES, count), strict=True))
    start = rng.choice([1, 52001])
    return [
        {"first-name": first, "last-name": last, "name": f"{first} {last}", "id": start + at}
        | {"email": f"{last.lower()}@example.org"}
        for at, (first, last) in enumerate(names)
    ]


IDENTITIES = (
    [("Email", "email")],
    [("Student Number", "id")],
    [("Name", "name")],
    [("Who", "name")],
    [("First", "first-name"), ("Last", "last-name")],
    [("Student ID", "id"), ("Student Name", "name")],
    [("Name of participant", "name"), ("Email address", "email")],
)


def noisy_round(seed):
    rng = random.Random(seed)
    size = rng.randint(3, 6)
    titles = rng.choice([rng.sample(TITLES, size)] * 3 + [list(range(1, size + 1)), rng.sample(range(11, 60), size)])
    students = _students(rng, rng.randint(4, 8))
    shortest = rng.choice([1, 3, size])
    lists = [rng.sample(titles, rng.randint(shortest, max(shortest, rng.choice([3, size])))) for _ in students]
    layout = rng.choice([choice_columns, choice_columns, matrix, grid, one_cell, long])
    who, (asked, answers) = rng.choice(IDENTITIES), layout(rng, titles, lists)
    extras = rng.sample(sorted(EXTRAS), rng.choice([0, 0, 1, 2]))
    before = extras[: rng.randint(0, len(extras))]
    columns = [*who, *((e, "ignore") for e in before), *asked, *((e, "ignore") for e in extras[len(before) :])]
    rows = [[header for header, _ in columns]]
    for student, own_rows in zip(students, answers, strict=True):
        known_by, said = [student[meaning] for _, meaning in who], [rng.choice(EXTRAS[extra]) for extra in extras]
        rows += [[*known_by, *said[: len(before)], *row, *said[len(before) :]] for row in own_rows]
    written = Written([list(map(str, own)) for own in lists], [set(map(str, s.values())) for s in students])
    written.meanings = [meaning for _, meaning in columns]
    if layout is choice_columns and len(who) == 1 and not extras and rng.random() < 0.3:
        rows, written.header_row = rows[1:], 0
    if rng.random() < 0.25:
        rows, written.direction = [list(line) for line in zip_longest(*rows, fillvalue="")], "columns"
    above = rng.choice([[], [], [["Studio choices, spring"]], [["Studio choices"], ["Exported:", "today"], []]])
    written.title_rows, written.rows = len(above), [*above, *rows]
    written.header_row += len(above) * (written.direction == "rows" and written.header_row > 0)
    if rng.random() < 0.15:
        merged = len(who) if layout is long and written.direction == "rows" else 0
        written.files["preferences"] = _workbook(above, rows, merged)
    else:
        written.files["preferences"] = text_file(csv_text(written.rows, rng.choice(",\t")))
    if rng.random() < 0.5:
        written.files["projects"] = text_file(csv_text([["Title", "Seats"], *([t, 2] for t in titles)]), "projects.csv")
    if rng.random() < 0.3:
        roster = [["Student ID", "Name", "Email"], *([s["id"], s["name"], s["email"]] for s in students)]
        written.files["students"] = text_file(csv_text(roster), "students.csv")
    return written


def _workbook(above, rows, merged_columns):
    """With its title merged across the table, and the first columns merged down each student's rows."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for at, row in enumerate([*above, *rows]):
            sheet.write_row(at, 0, row)
        if above:
            sheet.merge_range(0, 0, 0, len(rows[0]) - 1, above[0][0])
        for _, group in groupby(enumerate(rows, len(above)), key=lambda entry: entry[1][:merged_columns]):
            (top, cells), *others = group
            for column in range(merged_columns if others else 0):
                sheet.merge_range(top, column, others[-1][0], column, cells[column])
    return Source("file.xlsx", content.getvalue())
