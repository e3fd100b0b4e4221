import json

import pytest

from matchround import InputError, read
from matchround.formats.output.spreadsheets import xlsx_bytes
from matchround.formats.source import Source
from matchround_site.cli import main

LISTS = 'Name,Choice 1,Choice 2\nAna,Bank,Mill\nBo,"Lab, east",Bank\n'
PROJECTS = 'Title,Max\nBank,4\nMill,4\n"Lab, east",4\n'
EXPECTED = (("Hall", 12, ("Mill", "Bank")), ("101", 3, ("Lab, east",)))


def resources_of(content, **options):
    lists, projects = Source("lists.csv", LISTS.encode()), Source("projects.csv", PROJECTS.encode())
    return read(lists, projects=projects, resources=Source("rooms.csv", content), **options).resources


@pytest.mark.parametrize(
    "content",
    [
        b'Resource,Seats,Projects\nHall,12,Mill; Bank\n101,3,"Lab, east"\n',
        b'Room,Capacity,Good for\nHall,12,"mill, BANK"\n101,3,"Lab, east"\n\n',
        b'Project,Room,Seats\nMill,Hall,12\nBank,hall,12\n"Lab, east",101,3\n',
        'Raum;Plätze;Projekte\r\nHall;12,0;"Mill\nBank"\r\n101;3;Lab, east\r\n'.encode("cp1252"),
        "Name\tSeats\tProjects\r\n Hall \t12\tMill;Bank;\r\n101\t3\tLab, east\r\n".encode("utf-16"),
        xlsx_bytes({"Sheet1": [("Room", "Seats", "Projects"), ("Hall", 12, "Mill; Bank"), (101, 3, "Lab, east")]}),
    ],
    ids=["list", "commas", "row for each", "German", "Unicode text", "xlsx"],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    assert resources_of(content) == EXPECTED


@pytest.mark.parametrize("content", [b"Room,Seats\nHall,12\n", b"Room,Seats,Projects\nHall,12,All\n"])
def test_a_resource_can_suit_every_project(content):
    assert resources_of(content) == (("Hall", 12, ("Bank", "Mill", "Lab, east")),)


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ("Hall,many,Bank", "row 3", "whole number"),
        ("Hall,2,", "row 3", "write 'all'"),
        (",2,Bank", "row 3", "name is missing"),
        ("Hall,2,Bnak", "row 3", "not among the projects"),
        ("Loom,2,Bank", "row 3", "An earlier row gives"),
        ("Loom,1,Mill", "row 3", "listed twice"),
    ],
)
def test_a_fault_names_its_row(rows, place, cause):
    with pytest.raises(InputError) as error:
        resources_of(f"Room,Seats,Projects\nLoom,1,Mill\n{rows}\n".encode())
    assert [(place in problem.place, cause in problem.cause) for problem in error.value.problems] == [(True, True)]


def test_an_unknown_column_can_be_named():
    content = b"Room,Chairs,Projects\nHall,2,Bank\n"
    with pytest.raises(InputError, match="HEADER=max"):
        resources_of(content)
    assert resources_of(content, column={"Chairs": "max"}) == (("Hall", 2, ("Bank",)),)


def test_convert_takes_a_file_of_resources_and_its_workbook_keeps_them(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"lists": LISTS, "projects": PROJECTS, "rooms": "Room,Seats,Projects\nHall,2,Mill\n"}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    files = ["lists.csv", "--projects", "projects.csv", "--resources", "rooms.csv"]
    assert main(["convert", *files, "--output", "market.xlsx"]) == main(["convert", "market.xlsx"]) == 0
    assert json.loads(capsys.readouterr().out)["resources"] == [{"id": "Hall", "seats": 2, "projects": ["Mill"]}]
