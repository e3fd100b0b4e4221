"""That an observer can post to no route is in tests/allocation/base/test_access.py."""

import io
import zipfile

import pytest
from django.urls import reverse
from lxml import html

from accounts.models import User
from accounts.services import make_coordinator
from allocation.models import Phase, Profile
from allocation.services.mail.letter_texts import whom_to_contact
from allocation.services.rounds import overseers, rounds
from outbox.models import Mail
from tests.allocation.base.test_access import ROUTES, address, objects_of
from tests.allocation.cast import client_of
from tests.allocation.privacy.crawling import HTMX, crawl, page_in, route_of
from tests.allocation.privacy.scenes import observed_rounds

UNLINKED = ("round-policies", "readiness")
"""The settings page tells an observer the policies, and only a large round's overview asks for its readiness again."""


def controls_that_post(page):
    """A button counts even if it is disabled. The form that signs out is outside `main`, and a fragment has none."""
    content = next(page.iter("main"), page)
    found = content.xpath(".//*[@hx-post or @formmethod or @form] | //script[contains(@src, '/ranking/')]")
    for form in content.iter("form"):
        if form.method == "POST":
            fields = "(.//input[not(@type='hidden')] | .//select | .//textarea)"
            found += form.xpath(f".//button | {fields}[not(@disabled or ancestor::fieldset[@disabled])]")
    return [html.tostring(control, encoding="unicode", with_tail=False) for control in found]


def test_an_observer_is_led_to_all_that_they_may_open_and_offered_no_change(cast):
    observer = make_coordinator(email="head@law.example")
    olga, reached = client_of(observer), set(UNLINKED)
    for round in observed_rounds(observer):
        pages = dict(crawl(olga, round.get_absolute_url()))
        for url in (reverse(name, args=[round.pk]) for name in UNLINKED):
            pages[url] = page_in(olga.get(url, headers=HTMX))
        offered = {url: controls_that_post(page) for url, page in pages.items() if page is not None}
        assert {url: controls for url, controls in offered.items() if controls} == {}
        reached |= set(map(route_of, pages))

    values = objects_of(cast.advance_to(Phase.PUBLISHED))
    overseers.add_observer(**cast.acting, email=observer.email)
    for name, rule, parameters in ROUTES:
        if rule == "coordinator" and name not in reached:
            status = olga.get(address(name, parameters, values)).status_code
            assert status in (403, 405), f"No link led to {name}. It needs a scene, or else `change_view`."


def test_a_coordinator_invites_and_removes_an_observer(cast):
    desk, overview = client_of(cast.coordinator), cast.round.get_absolute_url()
    desk.post(reverse("observer-add", args=[cast.round.pk]), {"email": "Olga@example.edu"})
    assert "/accounts/link/" in Mail.objects.get(to="olga@example.edu").body
    assert "olga@example.edu" in desk.get(reverse("round-settings", args=[cast.round.pk])).text
    olga = client_of(User.objects.get(email="olga@example.edu"))
    assert overview in olga.get("/").text
    assert "You observe this round" in olga.get(overview).text
    assert "Sign out" in olga.get(overview).text
    assert olga.post(reverse("round-phase", args=[cast.round.pk]), {"phase": "students"}).status_code == 403
    assert "You observe this round" not in desk.get(overview).text

    desk.post(reverse("observer-remove", args=[cast.round.pk, cast.round.observers.get().pk]))
    assert olga.get(overview).status_code == 404
    actions = cast.round.audit_entries.filter(subject="olga@example.edu").order_by("pk")
    assert [entry.action for entry in actions] == ["Added an observer", "Removed an observer"]


@pytest.mark.parametrize(("email", "refusal"), [("cora@example.edu", "coordinate"), ("olga@example.edu", "observe")])
def test_nobody_is_invited_twice(cast, email, refusal):
    overseers.add_observer(**cast.acting, email="olga@example.edu")
    page = client_of(cast.coordinator).post(reverse("observer-add", args=[cast.round.pk]), {"email": email})
    assert f"They already {refusal} this round." in page.text
    assert cast.round.observers.count() == 1


def test_an_observer_reads_no_profile_that_coordinators_cannot(cast):
    ana = cast.advance_to(Phase.COMPANIES).ana
    Profile.objects.create(student=ana, about="For companies only")
    olga = client_of(overseers.add_observer(**cast.acting, email="olga@example.edu").user)
    bank = [cast.round.pk, cast.bank.pk]
    assert "For companies only" in client_of(cast.banker).get(reverse("company-rank", args=bank)).text
    preview = reverse("company-preview-rank", args=[cast.round.pk, cast.company.pk, cast.bank.pk])
    for url in (reverse("project-applicants", args=bank), preview):
        page = olga.get(url).text
        assert "Ana Silva" in page
        assert "For companies only" not in page


@pytest.mark.parametrize(
    ("route", "action"),
    [("progress-companies", "Give more time"), ("round-settings", "Change what happens"), ("import", "Or paste cells")],
)
def test_an_observer_is_left_no_words_of_an_action(cast, route, action):
    olga = client_of(overseers.add_observer(**cast.acting, email="olga@example.edu").user)
    url = reverse(route, args=[cast.round.pk])
    assert action in client_of(cast.coordinator).get(url).text
    observed = olga.get(url)
    assert (observed.status_code, action in observed.text) == (200, False)


def test_an_observer_who_becomes_a_coordinator_is_no_longer_one(cast):
    overseers.add_observer(**cast.acting, email="olga@example.edu")
    overseers.add_coordinator(**cast.acting, email="olga@example.edu")
    assert not cast.round.observers.exists()


def test_a_coordinator_learns_nothing_of_another_departments(cast):
    make_coordinator(email="head@law.example", name="Lena Lawson")
    desk = client_of(cast.coordinator)
    assert "law.example" not in desk.get("/accounts/coordinators/").text
    page = desk.post("/accounts/coordinators/", {"email": "head@law.example", "name": "A guess"}, follow=True)
    assert "A guess" in page.text
    assert "Lawson" not in page.text


def test_adding_another_departments_coordinator_does_not_reveal_their_name(cast):
    lena, round = make_coordinator(email="head@law.example", name="Lena Lawson"), cast.round
    desk = client_of(cast.coordinator)
    added = desk.post(reverse("coordinator-add", args=[round.pk]), {"email": lena.email}, follow=True).text
    export = desk.post(reverse("person-export", args=[round.pk]), {"who": lena.email})
    exported = zipfile.ZipFile(io.BytesIO(export.content)).read("data.json").decode()
    assert "You are now a coordinator" in exported
    role = round.coordinators.get(user=lena)
    removed = desk.post(reverse("coordinator-remove", args=[round.pk, role.pk]), follow=True).text
    assert "head@law.example no longer coordinates" in removed
    for shown in (added, exported, removed):
        assert "head@law.example" in shown
        assert "Lawson" not in shown


def test_a_coordinator_is_named_in_a_round_once_they_have_acted_in_it(cast):
    lena = make_coordinator(email="head@law.example", name="Lena Lawson")
    rounds.create_round(actor=lena, name="Moot courts")
    overseers.add_coordinator(**cast.acting, email=lena.email)
    assert str(cast.round.coordinators.get(user=lena)) == "head@law.example"
    assert whom_to_contact(cast.round).endswith(" or head@law.example")
    assert "Lawson" not in client_of(cast.ana.user).get(reverse("student-round", args=[cast.round.pk])).text
    overseers.add_observer(actor=lena, round=cast.round, email="olga@example.edu")
    assert str(cast.round.coordinators.get(user=lena)) == "Lena Lawson"
    assert whom_to_contact(cast.round).endswith(" or Lena Lawson (head@law.example)")
    assert "Lena Lawson" in client_of(cast.ana.user).get(reverse("student-round", args=[cast.round.pk])).text


def test_a_coordinator_cannot_name_another_departments_student(cast):
    stranger = client_of(make_coordinator(email="head@law.example"))
    stranger.post("/accounts/coordinators/", {"email": "ana@example.edu", "name": "Not her name"})
    assert User.objects.get(email="ana@example.edu").name == ""
