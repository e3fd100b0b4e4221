from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from matchround import InputError, parse, read
from matchround.formats.market_workbook import SHEETS, market_xlsx
from matchround.formats.output.spreadsheets import xlsx_bytes
from matchround.formats.source import Source
from tests.matchround.formats.files import faults_of, xlsx_file
from tests.random_cases import scaled

AWKWARD = ("=1+1", "'=x", "-3", "@a", "007", "12.0", " padded ", "a\nb", "<r>x</r>", "_x0041_", "yes", "#N/A")
texts = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=6).filter(str.strip)
scores = st.integers(-(10**14), 10**14) | st.decimals(-(10**14), 10**14, places=9)
counts = st.integers(0, 5)


@st.composite
def markets(draw):
    student_ids, project_ids = (draw(st.lists(texts, min_size=1, max_size=4, unique=True)) for _ in range(2))
    student, project = st.sampled_from(student_ids), st.sampled_from(project_ids)
    projects, groups = st.lists(project, min_size=1, unique=True), st.lists(st.lists(student, unique=True), max_size=2)
    places = st.dictionaries(student, st.none() | project)

    def entry(required, **optional):
        return draw(st.fixed_dictionaries({key: st.just(value) for key, value in required.items()}, optional=optional))

    def choices():
        listed = draw(st.lists(project, unique=True))
        cut = draw(st.integers(0, len(listed)))
        return [*listed[:cut], *filter(None, [listed[cut:]])]

    details = {"name": texts, "type": texts, "tags": st.lists(texts, max_size=2), "score": scores}
    students = [entry({"id": id, "choices": choices()}, **details, leftover=st.booleans()) for id in student_ids]
    for person in students:
        person |= {"ticket": f"ticket of {person['id']}"} if draw(st.booleans()) else {}
        if person["choices"] and isinstance(person["choices"][0], str) and not person.get("leftover"):
            person["at_least"] = person["choices"][0]
    opinions = {"scores": st.dictionaries(student, scores), "refuses": st.lists(student, unique=True)}
    document = {
        "format": 1,
        "students": students,
        "projects": [
            entry({"id": id, "upper": 5}, name=texts, lower=counts, may_close=st.booleans(), **opinions)
            for id in project_ids
        ],
        "quotas": [entry({"id": draw(texts)}, projects=projects, who=texts, lower=counts, upper=st.just(9))],
        "common_quotas": [{"id": draw(texts), "projects": [draw(project)], "upper": draw(counts)}],
        "reserves": [{"project": draw(project), "type": draw(texts), "seats": draw(counts)}],
        "bonuses": [entry({"type": draw(texts), "points": draw(scores)}, project=project)],
        "shares": [entry({"project": draw(project), "type": draw(texts)}, lower=st.just("1/3"), upper=st.just(0.5))],
        "resources": [{"id": draw(texts), "seats": draw(counts), "projects": draw(projects)}],
        "fixed": [{"student": who, "project": where} for who, where in draw(places).items()],
        "together": draw(groups),
        "apart": draw(groups),
        "base": draw(st.none() | places),
    }
    return parse(document)


@settings(derandomize=True, deadline=None, max_examples=scaled(80))
@given(markets())
@example(parse({"format": 1, "students": [], "projects": []}))
@example(
    parse(
        {
            "format": 1,
            "students": [{"id": id, "choices": [], "score": Decimal("1e-9")} for id in AWKWARD],
            "projects": [],
        }
    )
)
def test_export_then_import_is_the_identity(market):
    assert read(Source("round.xlsx", market_xlsx(market))) == market


def test_a_resource_without_projects_is_refused():
    sheets = {"Matchround": [("Format", 1)], "Resources": [SHEETS["Resources"], ("Hall", 3)]}
    with pytest.raises(InputError, match="Name at least one project"):
        read(Source("market.xlsx", xlsx_bytes(sheets)))


def test_an_edited_workbook_names_its_faults():
    faults = faults_of(
        xlsx_file(
            Matchround=[["Format", 1]],
            Students=[["id"], ["ana"]],
            Projects=[["id", "upper"], ["bank", "two"]],
            Preferences=[SHEETS["Preferences"], ["bo", "bank", 1]],
        )
    )
    assert "sheet Projects, row 2, column B: Expected a number, found 'two'" in faults
    assert "sheet Preferences, row 2: Unknown student 'bo'" in faults
