"""The kind of a round: its usual settings, its pasted topics and its nouns."""

import re
from io import BytesIO

import pytest
from django.urls import reverse
from django.utils.html import strip_tags
from python_calamine import CalamineWorkbook

from allocation.models import Features, Phase, Round
from allocation.navigation import sidebar_of
from allocation.services.base.engine_texts import in_own_nouns, with_aims_once
from allocation.services.base.nouns import reworded
from allocation.services.joining.admission import join
from allocation.services.joining.join_links import open_link
from allocation.services.joining.personal_links import holder_of
from allocation.services.mail import letters
from allocation.services.ranking.rankings import submit_list
from allocation.services.roster.projects import save_project
from allocation.services.rounds.rounds import update_round
from outbox.models import Mail
from tests.allocation.cast import client_of, finish


def create(coordinator, **fields):
    return client_of(coordinator).post(reverse("round-new"), {"name": "Ethics", "kind": "seminar", **fields})


def test_a_seminar_starts_with_its_usual_settings_and_its_pasted_topics(coordinator):
    create(coordinator, titles="1. Trust\r\n\r\n2)  Lies,\twhite\r\n- 1. FC Köln", seats="8", max_choices="2")
    round = Round.objects.get()
    assert (round.has_company_phase, round.min_choices, round.max_choices) == (False, 2, 2)
    topics = list(round.projects.order_by("pk").values_list("name", "upper"))
    assert topics == [("Trust", 8), ("Lies, white", 8), ("1. FC Köln", 8)]


@pytest.mark.parametrize("kind", ["dissertations", "admissions"])
def test_marks_count_from_the_start_and_the_set_up_comes_before_any_link(coordinator, kind):
    overview = create(coordinator, kind=kind, titles="Law", seats="8").url
    assert Round.objects.get().projects.get().uses_marks
    page = client_of(coordinator).get(overview).text
    assert ("Set up the round" in page, "Get a link for students" in page) == (True, False)
    Round.objects.update(phase=Phase.COMPANIES)
    assert re.search("There are no (supervisors|departments) to rank", client_of(coordinator).get(overview).text)


@pytest.mark.parametrize(("kind", "first"), [("admissions", "Law"), ("dissertations", "Art")])
def test_courses_stay_in_the_pasted_order(coordinator, kind, first):
    create(coordinator, kind=kind, titles="Law\nArt", seats="8")
    page = client_of(coordinator).get(reverse("projects", args=[Round.objects.get().pk]))
    assert page.context["page"][0].name == first


def test_a_company_that_shares_a_project_stays_a_company(cast):
    Features.objects.update_or_create(round=cast.round, defaults={"co_supervisors": True})
    desk = client_of(cast.coordinator)
    pages = [reverse(name, args=[cast.round.pk]) for name in ("companies", "company-add", "project-add")]
    text = strip_tags(" ".join(desk.get(page).text for page in pages))
    assert all(words in text for words in ("Add a company", "Main company", "Partner company 1"))
    assert "supervisor" not in text.lower()


def test_a_seminar_keeps_the_teachers_order_and_the_projector_names_nobody(coordinator, settings):
    settings.EMAIL_CONFIGURED = False
    titles = ["Utility", "Care", "Duty"]
    create(coordinator, titles="\n".join(titles), seats="1", min_choices="1")
    round, desk = Round.objects.get(), client_of(coordinator)
    link = open_link(actor=coordinator, round=round)
    tokens = [join(link=link, name=f"Joiner {number}") for number in range(3)]
    catalogue = desk.get(reverse("link-rank", args=[tokens[0]])).text
    assert all(words in catalogue for words in ("Choose 1 to 3,", "of 3 chosen"))
    for token, topic in zip(tokens, round.projects.all(), strict=True):
        submit_list(actor=None, student=holder_of(token), ranking=[[topic]])
    projector = reverse("join-projector", args=[round.pk])
    assert 'name="projected"' in desk.get(projector).text
    assert desk.post(reverse("allocate", args=[round.pk]), {"seen": "students", "projected": ""}).url == projector
    run = finish(round.runs.get())
    before = desk.get(projector)
    form = {"previewed": before.context["previewed"], "projected": ""}
    after = desk.post(reverse("run-publish", args=[round.pk, run.pk]), form, follow=True)
    assert "The places are published. Open your private link" in after.text
    assert "Joiner" not in before.text + after.text
    pages = [reverse(name, args=[round.pk, run.pk]) for name in ("run", "run-teams", "run-adjust", "run-downloads")]
    for text in [catalogue, *(desk.get(page).text for page in [reverse("projects", args=[round.pk]), *pages])]:
        assert sorted(titles, key=text.index) == titles
    assert "3 students are left out of the files" in text


def test_a_full_seminar_gives_its_reasons_once_and_in_its_own_words(coordinator):
    create(coordinator, titles="Trust", seats="2")
    round, desk = Round.objects.get(), client_of(coordinator)
    link = open_link(actor=coordinator, round=round)
    join(link=link, name="Silent Sam")
    for name in ("Ana", "Bo", "Cy"):
        submit_list(actor=None, student=holder_of(join(link=link, name=name)), ranking=[[round.projects.get()]])
    desk.post(reverse("allocate", args=[round.pk]), {"seen": "students"})
    run = finish(round.runs.get())
    reason = (
        "Trust is full. The seats were shared out with the whole round in view: to place as many students as possible, "
        "then to give students high choices, then to spread the students evenly."
    )
    text = desk.get(run.get_absolute_url()).text
    assert (text.count("Silent Sam"), text.count(reason)) == (1, 1)
    assert ("Add seats" in text, "Place them yourself" in text) == (True, False)
    unplaced = run.placements.exclude(student__name="Silent Sam").get(team=None)
    assert desk.get(reverse("run-explain", args=[round.pk, run.pk, unplaced.pk])).text.count(reason) == 2
    book = CalamineWorkbook.from_filelike(BytesIO(desk.get(reverse("run-xlsx", args=[round.pk, run.pk])).content))
    summary = str(book.get_sheet_by_name("Summary").to_python())
    assert "project" not in summary
    launch = desk.get(reverse("launch", args=[round.pk])).text
    assert "play no part" not in summary + launch
    assert "<dd>It may place fewer students than is possible.</dd>" in launch
    assert "Scores play no part" in run.job.result.unplaced[unplaced.ticket].message


def test_the_engine_speaks_of_a_divided_topic_as_groups():
    text = "Red team runs as 2 full teams, and too few want it for a further team of 3"
    worded = "Red team runs as 2 full groups, and too few want it for a further group of 3"
    assert in_own_nouns(Round(kind="seminar"), [text]) == [worded]


def test_a_student_reads_the_aims_of_the_method_once():
    aims = " The seats were shared out with the whole round in view: to give students high choices."
    reasons = ["A closed.", f"B is full.{aims}", f"C is full.{aims}"]
    assert list(with_aims_once(reasons)) == ["A closed.", f"B is full.{aims}", "C is full."]


def test_admissions_ask_for_a_reply_and_once_published_for_no_invitations(cast):
    update_round(**cast.acting, kind="admissions")
    Features.objects.update_or_create(round=cast.round, defaults={"replies": True})
    cast.advance_to(Phase.PUBLISHED)
    letters.write_out_waiting_letters()
    assert Mail.objects.filter(body__contains=". Please accept or decline the place. See it here:").exists()
    cast.round.students.update(invited_at=None)
    assert "Not invited yet" not in client_of(cast.coordinator).get(cast.round.get_absolute_url()).text


def test_a_seminar_without_mail_speaks_of_nothing_that_it_lacks(coordinator, settings):
    settings.EMAIL_CONFIGURED = False
    create(coordinator, titles="Trust\nMy project on offer", seats="1")
    round, desk = Round.objects.get(), client_of(coordinator)
    link = open_link(actor=coordinator, round=round)
    token, _silent = (join(link=link, name=name) for name in ("Ana", "Bo"))
    submit_list(actor=None, student=holder_of(token), ranking=[[topic] for topic in round.projects.all()])
    texts = [desk.get(reverse("link-rank", args=[token])).text]
    desk.post(reverse("allocate", args=[round.pk]), {"seen": "students"})
    run = finish(round.runs.get())
    pages = [reverse(name, args=[round.pk]) for name in ("overview", "projects", "students", "progress", "launch")]
    pages += [reverse(name, args=[round.pk, run.pk]) for name in ("run", "run-teams", "run-publish")]
    texts += [desk.get(page).text for page in pages]
    text = strip_tags(" ".join(re.sub(r'(?s)<nav class="sidebar".*?</nav>', "", each) for each in texts))
    assert "They listed no topic." in text
    lacking = r"\bproject\b|[Ss]upervisor|Its ranking|Make-up|\bType\b|\bMail\b(?! it)|with an address"
    assert re.findall(f".{{0,30}}(?:{lacking}).{{0,30}}", text.replace("My project on offer", "")) == []


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"titles": "Trust\n\ntrust", "seats": "2"}, "Line 3: It is the same as line 1."),
        ({"titles": "x" * 501, "seats": "2"}, "Line 1: A title has at most 500 characters."),
        ({"titles": "\n".join(map(str, range(301))), "seats": "2"}, "That is 301 lines."),
        ({"titles": "Trust"}, "Say how many students each one takes."),
        ({"min_choices": "4", "max_choices": "2"}, "The fewest, 4, is above the most, 2."),
        ({"kind": "lottery"}, "Select a valid choice."),
    ],
)
def test_a_faulty_new_round_stores_nothing(coordinator, fields, cause):
    assert cause in create(coordinator, **fields).text
    assert not Round.objects.exists()


@pytest.mark.parametrize(
    ("kind", "message", "expected"),
    [
        ("seminar", "Projects of %(company)s: {project}", "Topics of %(company)s: {project}"),
        ("seminar", '<a href="/projects/">A company</a>', '<a href="/projects/">A supervisor</a>'),
        ("dissertations", "Team size: %(size)s", "Places: %(size)s"),
        ("admissions", "Companies' scores, and the projector", "Departments' scores, and the projector"),
        ("seminar", "Your teammates", "Your fellow students"),
        ("dissertations", "Projects can run as several teams", "Projects can run as several groups"),
        ("dissertations", "Such as up to 3 teams of 4 to 6.", "Such as up to 3 pairs."),
        ("projects", "Each company and its teams", "Each company and its teams"),
    ],
)
def test_nouns_change_in_prose_alone(kind, message, expected):
    assert reworded(message, kind) == expected


def walk(client, start):
    """What each page and download says that links lead to from `start`, within the round. One of each route."""
    seen, waiting = set(), [start]
    while waiting:
        url = waiting.pop()
        if (route := re.sub(r"\d+", "#", url)) in seen:
            continue
        seen.add(route)
        answer = client.get(url, follow=True)
        if "html" in answer["Content-Type"]:
            waiting += re.findall(r'href="(/[^"?#]*/\d+/[^"?#]*)', answer.text)
            labels = re.findall(r'(?:aria-label|placeholder|data-label)="([^"]*)"', answer.text)
            prose = re.sub(r"(?s)<code>.*?</code>|\{\w+\}", "", answer.text)
            yield url, " ".join([re.sub(r"<[^>]*>", " ", prose), *labels])
        elif "csv" in answer["Content-Type"]:
            yield url, answer.text
        elif "spreadsheet" in answer["Content-Type"] and "/runs/" in url:
            book = CalamineWorkbook.from_filelike(BytesIO(answer.content))
            yield url, str([(name, book.get_sheet_by_name(name).to_python()) for name in book.sheet_names])


@pytest.mark.parametrize(
    ("kind", "foreign"),
    [
        ("seminar", "team|compan|project(?!or)"),
        ("dissertations", "team|compan"),
        ("admissions", "team|compan|project(?!or)|supervis"),
    ],
)
def test_no_page_mail_or_download_has_the_nouns_of_another_kind(cast, kind, foreign):
    update_round(**cast.acting, kind=kind, name="Spring")
    typed = "Kept as typed: company team"
    save_project(**cast.acting, project=cast.bank, name=typed)
    cast.advance_to(Phase.PUBLISHED)
    letters.write_out_waiting_letters()
    texts = {mail.pk: f"{mail.subject} {mail.body}" for mail in Mail.objects.all()}
    assert any(typed in text for text in texts.values())
    assert not any(".  " in text for text in texts.values())
    for user, start in (
        (cast.coordinator, "overview"),
        (cast.ana.user, "student-round"),
        (cast.banker, "company-round"),
    ):
        texts |= walk(client_of(user), reverse(start, args=[cast.round.pk]))
    assert len(texts) > 50
    sheet = {"seminar": "By topic', [['Topic', 'Topic name'", "dissertations": "By project", "admissions": "By course"}
    assert any(f"('{sheet[kind]}" in text for text in texts.values())
    kept = rf"{typed}|Projects at example.edu|Company projects.*|http\S+"
    found = {
        at: re.findall(rf"(?i).{{0,40}}\b(?:{foreign}).{{0,40}}", re.sub(kept, "", text)) for at, text in texts.items()
    }
    assert {at: words for at, words in found.items() if words} == {}


def test_the_sidebar_shows_what_the_round_uses_and_keeps_the_rest_within_reach(coordinator):
    create(coordinator, titles="Trust", seats="8")
    round = Round.objects.get()
    assert round.min_choices == 1

    def labels(path="/"):
        stages, more = sidebar_of(round, path)
        return [str(link.label) for _stage, links in stages for link in links], [str(link.label) for link in more]

    shown, more = labels()
    assert shown == ["Overview", "Projects", "Students", "Settings", "Links"]
    assert {"Rules", "Companies", "Runs", "Activity"} <= set(more)
    assert "Schedule" in labels(reverse("schedule", args=[round.pk]))[0]
    round.labels.create(kind="type", name="local")
    assert "Rules" in labels()[0]
    round.kind = "projects"
    assert labels()[1] == []
