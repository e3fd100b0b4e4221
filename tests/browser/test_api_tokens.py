import re

from playwright.sync_api import expect

from tests.harness.browser import PHONE, assert_accessible


def test_a_token_made_on_the_page_works_until_it_is_revoked(visitors, server):
    page = visitors.coordinator(email="tokens@example.edu", width=PHONE)
    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("What it is for").fill("Nightly enrolment")
    page.get_by_role("button", name="Make token").click()
    header = f"Bearer {page.get_by_text(re.compile('^mr_')).inner_text()}"
    assert_accessible(page)
    assert server.get("/api/v1/me/", Authorization=header)[0] == 200
    page.get_by_role("button", name="Revoke Nightly enrolment").click()
    expect(page.get_by_text("You have no tokens.")).to_be_visible()
    assert server.get("/api/v1/me/", Authorization=header)[0] == 401
