"""Tables that name each project's applicants."""

import pytest

from tests.matchround.formats.files import PROJECTS, faults_of, lists_of, market_of

TABLES = [
    "Project,Applicant 1,Applicant 2\nBank,ines,omar\nMill,omar,\nLab,mei,ines",
    "Project,Students\nBank,ines; omar\nMill,omar\nLab,mei; ines",
    'Studio,Ranking\nBank,"ines, omar"\nMill,omar\nLab,"mei, ines"',
    "Bank,Mill,Lab\nines,omar,mei\nomar,,ines",
    "Bank,ines,omar\nMill,omar,\nLab,mei,ines",
]
LISTS = "Student,Choice 1,Choice 2\nines,Bank,Lab\nomar,Bank,Mill\nmei,Lab,"


@pytest.mark.parametrize("table", TABLES)
def test_as_preferences_they_raise_one_question_and_give_ties(table):
    (fault,) = faults_of(table, projects=PROJECTS).splitlines()
    assert "Answer with --shape applicants. 'ines' has 'Bank', 'Lab'." in fault
    lists = lists_of(table, projects=PROJECTS, shape="applicants")
    assert lists == {"ines": "Bank = Lab", "omar": "Bank = Mill", "mei": "Lab"}


def test_without_a_list_of_projects_their_heading_raises_the_question():
    assert "--shape applicants or --shape list" in faults_of(TABLES[1])


def test_headings_can_say_which_choice_a_project_is():
    table = "Project,1st choice,2nd choice\nBank,Ines Vale; Omar Ito,\nMill,,Omar Ito"
    assert lists_of(table, shape="applicants") == {"Ines Vale": "Bank", "Omar Ito": "Bank > Mill"}


@pytest.mark.parametrize("table", TABLES)
def test_as_scores_they_are_the_projects_rankings(table):
    bank, _mill, lab = market_of(LISTS, projects=PROJECTS, scores=table).projects
    assert bank.scores["ines"] > bank.scores["omar"]
    assert lab.scores["mei"] > lab.scores["ines"]


def test_an_unknown_applicant_is_named_by_their_own_cell():
    scores = TABLES[0].replace("mei,ines", "mei,zed")
    assert "scores.csv, row 4, column C: 'zed'" in faults_of(LISTS, projects=PROJECTS, scores=scores)


def test_a_name_and_an_address_are_one_applicant():
    table = "Project,Name,Email\nBank,Ines Vale,i@x.org\nMill,Omar Ito,o@x.org"
    assert lists_of(table, projects=PROJECTS, lists="tied") == {"i@x.org": "Bank", "o@x.org": "Mill"}
