"""A round that runs itself, on the real scheduler, workers and mail server."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import follow, press, sees
from tests.harness.browser import DESKTOP, PHONE, assert_accessible_at_both_widths
from tests.harness.waiting import wait_for
from tests.random_cases import ALL_CASES

pytestmark = pytest.mark.xdist_group("participants")


def activate(page, role, name):
    """Tabs to a control and presses Enter, so it fails for one that the keyboard cannot reach."""
    target = page.get_by_role(role, name=name).first
    expect(target).to_be_visible()
    element = target.element_handle()
    page.keyboard.press("Tab")
    for _stop in range(80):
        if element.evaluate("element => element === document.activeElement"):
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {name} on {page.url}.")


def let_pass(server, round_id, field):
    """Moves a set time to the present. The scheduler has to notice by itself."""
    server.python(f"""
        from django.utils import timezone
        from allocation.models import Round
        Round.objects.filter(pk={round_id}).update({field}=timezone.now())
    """)


@pytest.mark.parametrize("width", [DESKTOP, PHONE] if ALL_CASES else [DESKTOP])
def test_a_round_runs_itself(visitors, width):
    server, domain = visitors.server, f"clock{width}.example"
    mail, audited = server.mail, set()

    def go(*links):
        for link in links:
            activate(page, "link", link) if width == DESKTOP else page.get_by_role("link", name=link).first.click()
        if page.url not in audited:
            audited.add(page.url)
            assert_accessible_at_both_widths(page)

    def do(button):
        activate(page, "button", button) if width == DESKTOP else press(page, button)

    round_id, link = server.python(f"""
        from accounts.services import invitation_url
        from tests.allocation.cast import Cast
        cast = Cast({domain!r})
        answer = cast.round.pk, invitation_url(user=cast.coordinator, next_url=cast.round.get_absolute_url())
    """)
    page = visitors.from_link(link, width=width)
    sees(page, "There are too few seats: 3 for 4 students.")
    assert_accessible_at_both_widths(page)

    go("Decide what happens")
    page.get_by_label("They can withdraw themselves").press("Space")
    do("Save")
    go("Letters", "Ranking is open")
    page.get_by_label("Subject").fill("Choose now, {name}")
    do("Preview")
    sees(page, "Choose now, Ana Silva")
    do("Save the text")

    go("Schedule")
    page.get_by_label("Time zone").select_option("Europe/Budapest")
    page.get_by_label("Ranking opens").fill("2090-03-20T09:00")
    page.get_by_label("Deadline for students").fill("2090-03-26T02:30")
    do("Save the schedule")
    sees(page, "this time does not exist")
    assert_accessible_at_both_widths(page)
    page.get_by_label("Deadline for students").fill("2090-03-27T17:00")
    do("Save the schedule")
    sees(page, "Monday 27 March 2090, 17:00 CEST (Europe/Budapest)")

    # Ranking opens while the mail server is down, and one address is wrong.
    mail.refusals[f"di@{domain}"] = "550 No such mailbox"
    mail.stop()
    try:
        let_pass(server, round_id, "opens_at")
        go("Progress", "Mail")
        until_it_says(page, "Will be tried again")
    finally:
        mail.start()
    invitation = mail.next_for(f"ana@{domain}", "Choose now, Ana Silva")
    assert "27 March 2090, 17:00 CEST" in invitation.body
    until_it_says(page, "550 No such mailbox")
    assert_accessible_at_both_widths(page)
    del mail.refusals[f"di@{domain}"]
    do("Try the failed mail again")
    leaver = visitors.from_mail(f"di@{domain}", width=width)
    leaver.locator("a[href$='/withdraw/']").click()
    assert_accessible_at_both_widths(leaver)
    press(leaver, "Leave the round")
    sees(leaver, "You have left the round.")

    go("Progress", "Enter a list for Ana Silva")
    page.get_by_role("button", name=re.compile("Add to your list.*Mill")).click()
    if width == PHONE:
        follow(page, "Review and submit")
    page.locator("button[value=submit]:visible").first.click()
    assert "1. Mill" in mail.next_for(f"ana@{domain}", "we have your list").body
    go("Progress")
    do("Send reminders now")
    mail.next_for(f"bo@{domain}", "we do not have your list")
    go("Give more time to Bo Chen")
    page.get_by_label("Their own deadline").fill("2090-03-29T12:00")
    do("Give the extension")
    assert_accessible_at_both_widths(page)

    let_pass(server, round_id, "students_close_at")
    mail.next_for(f"miller@{domain}", "rank your applicants")
    late = visitors.from_mail(f"cy@{domain}", "Choose now", width=width)
    sees(late, "Ranking is closed")
    extended = visitors.from_mail(f"bo@{domain}", "you have more time", width=width)
    sees(extended, "29 March 2090, 12:00 CEST")

    go("Progress", "Demand")
    page.get_by_role("navigation", name="Progress").get_by_role("link", name="Companies").click()
    sees(page, "0 of 1 ranked")
    go("Give more time to Mill Ltd")
    page.get_by_label("Their own deadline").fill("2090-04-09T12:00")
    do("Give the extension")
    sees(page, "There is no deadline to extend yet.")
    go("Projects", "Mill", "Withdraw")
    sees(page, "Ana Silva")
    page.get_by_label("Give them until").fill("2090-03-30T12:00")
    do("Withdraw the project")
    assert "30 March 2090, 12:00 CEST" in mail.next_for(f"ana@{domain}", "no project on your list is left").body

    go("Settings")
    expect(page.get_by_label("Most projects")).to_be_disabled()
    go("Copy the round")
    do("Make the copy")
    sees(page, "Set up the round")


def until_it_says(page, text):
    def reload():
        page.reload()
        return page.get_by_text(text).count()

    wait_for(reload, text)
