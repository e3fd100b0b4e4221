"""Which columns hold the lists, and what their numbers are."""

import json

import pytest

from tests.matchround.formats.files import csv_text, faults_of, lists_of, notes_of

TITLES = ("Bank", "Mill", "Lab")


@pytest.mark.parametrize("header", ["topic_1,topic_2", "Answer 1,Answer 2", "Option A,Option B", "1,2"])
def test_numbers_that_may_be_projects_are_asked_about_once(header):
    table = f"user,{header}\n501,17,4\n502,4,30\n503,30,17"
    fault = faults_of(table)
    assert "--shape choices or --shape ratings" in fault
    assert "'501' has '17', '4'" in fault
    assert "\n" not in fault
    assert lists_of(table, shape="choices")["501"] == "17 > 4"
    assert lists_of(table, projects="Project,Seats\n4,1\n17,1\n30,1")["501"] == "17 > 4"


def test_points_under_numbered_headings_raise_no_question():
    assert lists_of("Student,P1,P2\nines,70,30\nomar,36,64", best="highest") == {"ines": "P1 > P2", "omar": "P2 > P1"}


@pytest.mark.parametrize(
    "odd", ["First Aid,Second Life", "Lab 1,Lab 2", "Type,Time", "Public Choice 1,Public Choice 2"]
)
def test_a_title_may_read_like_another_kind_of_heading(odd):
    table = f"Email,Bank,Mill,Zoo,{odd}\na@x.org,1,2,3,5,4\nb@x.org,2,3,1,4,5\nc@x.org,3,5,2,1,4"
    assert lists_of(table, best="highest")["a@x.org"] == f"{odd.replace(',', ' > ')} > Zoo > Mill > Bank"


def test_a_column_that_spoils_every_ranking_is_no_project():
    table = "Student,Jahrgang,Bank,Mill,Lab\nines,3,1,2,3\nomar,2,2,1,3\nmei,3,3,2,1"
    assert lists_of(table, best="lowest")["ines"] == "Bank > Mill > Lab"
    assert "Columns not used: 'Jahrgang'" in notes_of(table, best="lowest")


@pytest.mark.parametrize("header", ["Favourite,2nd choice,3rd choice", "First choice,Second choice,Reserve"])
def test_a_choice_needs_no_number(header):
    table = f"Student,{header}\nines,Bank,Mill,Lab\nomar,Mill,Lab,Bank\nmei,Lab,Bank,Mill"
    assert lists_of(table)["ines"] == "Bank > Mill > Lab"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Workshops", "Bank;Mill;Lab;", "Lab;Bank;Mill;"),
        ("Workshops", "Bank;Mill;Lab;", "Bank;Mill;Lab;"),
        ("Workshops", '"Bank, Mill, Lab"', '"Lab, Bank, Mill"'),
        ("Workshops [Bank],Workshops [Mill]", "1,2", "2,1"),
    ],
)
def test_a_ranking_is_not_passed_over_for_the_meals(header, first, second):
    table = f"Email,{header},Meal choice 1,Meal choice 2\na@x.org,{first},Rice,Fish\nb@x.org,{second},Fish,Rice"
    assert "--question Workshops" in faults_of(table)
    assert lists_of(table, question="Workshops", lists="ranked", best="lowest")["a@x.org"].startswith("Bank > Mill")


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Art [Bank],Art [Mill],Music [Lab],Music [Zoo]", "1st,2nd,,", ",,2nd,1st"),
        ("Rank [Bank],Rank [Mill],Rank [Lab],Rank [Bank],Rank [Zoo]", "1st,2nd,,,", ",,2nd,,1st"),
        ("Choice 1,Choice 2,Choice 1,Choice 2", "Bank,Mill,,", ",,Zoo,Lab"),
        ("Rank studios,Rank studios2,Rank studios3", ",Bank;Mill;,", ",,Zoo;Lab;"),
    ],
)
def test_the_branches_of_a_form_make_one_list(header, first, second):
    table = f"Email,{header}\na@x.org,{first}\nb@x.org,{second}"
    assert lists_of(table) == {"a@x.org": "Bank > Mill", "b@x.org": "Zoo > Lab"}


def test_a_single_choice_is_not_passed_over_for_tick_boxes():
    table = "Student,1st choice,Free on\nines,Bank,Mon;Tue\nomar,Mill,Mon;Tue;Fri\nmei,Bank,Tue;Fri"
    assert lists_of(table) == {"ines": "Bank", "omar": "Mill", "mei": "Bank"}


def test_each_question_that_is_named_counts():
    table = "Email,Art [Bank],Art [Mill],Music [Lab],Music [Zoo]\na@x.org,1st,2nd,,\nb@x.org,,,2nd,1st"
    assert lists_of(table, question=["Art", "Music"]) == {"a@x.org": "Bank > Mill", "b@x.org": "Zoo > Lab"}


@pytest.mark.parametrize("numbers", [(2710, 2710, 2710, 2710), (3, 3, 2, 2), (101, 102, 103, 104), (15, 30, 30, 10)])
@pytest.mark.parametrize("header", ["Student,Extra,Topic", "Opiskelija,Kausi,Aihe"])
def test_a_term_a_year_a_row_number_or_credits_rank_nothing(header, numbers):
    table = "{}\nines,{},Bank\nines,{},Mill\nomar,{},Mill\nomar,{},Lab".format(header, *numbers)
    assert faults_of(table).endswith("--lists ranked|tied.")
    assert lists_of(table, lists="tied") == {"ines": "Bank = Mill", "omar": "Mill = Lab"}


@pytest.mark.parametrize("word", ["Rank", "Clasificación"])
def test_qualtrics_pick_group_and_rank(word):
    rows = [
        ["Q7", "Q3_0_GROUP", *(f"Q3_0_{item}_RANK" for item in (1, 2, 3))],
        ["Who are you?", "Drag - Groups - Yes", *(f"Drag - Ranks - Yes - {title} - {word}" for title in TITLES)],
        [json.dumps({"ImportId": id}) for id in ("QID7_TEXT", "QID3_0_GROUP", *(f"QID3_G0_{n}_RANK" for n in "123"))],
        ["ines", "Lab,Bank", 2, "", 1],
        ["omar", "Mill,Lab", "", 1, 2],
    ]
    expected = {"ines": "Lab > Bank", "omar": "Mill > Lab"}
    assert lists_of(csv_text(rows)) == expected
    assert lists_of(csv_text(rows), column={"Q7": "id"}, question="Q3") == expected


def test_qualtrics_without_its_third_header_row():
    table = "Q1,Q2_1,Q2_2\nEmail,Order - Bank,Order - Mill\na@x.org,2,1\nb@x.org,1,2"
    assert lists_of(table) == {"a@x.org": "Mill > Bank", "b@x.org": "Bank > Mill"}


def blackboard(*answers):
    parts = ("Question ID", "Question", "Answer", "Possible Points", "Auto Score", "Manual Score")
    rows = [["Username", *(f"{part} {n}" for n in (1, 2) for part in parts)]]
    for student, own in zip(("ines", "omar"), answers, strict=True):
        cells = ([f"Question ID {n}", *asked, 0, 0, ""] for n, asked in enumerate(own, 1))
        rows.append([student, *(cell for block in cells for cell in block)])
    return csv_text(rows)


def test_blackboard_answers_stand_in_the_order_of_their_questions():
    second, first = "<p>Your second choice?</p>", "<p>Your first choice?</p>"
    table = blackboard([(second, 9), (first, 17)], [(second, "<Unanswered>"), (first, 9)])
    assert lists_of(table) == {"ines": "17 > 9", "omar": "9"}
    assert "different questions" in faults_of(blackboard([(second, 9), (first, 17)], [(first, 9), (second, 17)]))
