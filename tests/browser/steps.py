"""What a person does on a page, by the words that they see."""

import json

from playwright.sync_api import expect


def follow(page, *links):
    for link in links:
        page.get_by_role("link", name=link, exact=True).first.click()
        # Until its scripts have loaded, a page acts as it does without them.
        page.wait_for_load_state()


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_load_state()


def sees(page, text):
    expect(page.get_by_role("main").get_by_text(text).first).to_be_visible()


def open_rules(page, title):
    """The page of one kind of rule, by way of what it is for."""
    follow(page, "Rules")
    named = page.get_by_text(title, exact=True)
    aim = page.locator("details.aim").filter(has=named)
    aim.locator("summary").click()
    aim.get_by_role("listitem").filter(has=named).get_by_role("link").click()


def create_round(page, kind="Company projects"):
    page.get_by_role("radio", name=kind).check()
    press(page, "Create the round")


def upload_market(page, name, market):
    follow(page, "Upload a market")
    page.get_by_label("Name").fill(name)
    file = {"name": "market.json", "mimeType": "application/json", "buffer": json.dumps(market).encode()}
    page.get_by_label("Market file").set_input_files(file)
    press(page, "Upload")
