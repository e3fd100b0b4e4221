"""People at their browsers, and the checks that every page must pass."""

import re
import shutil
from collections import defaultdict
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe

from tests.random_cases import ALL_CASES

DESKTOP = 1280
PHONE = 390
WIDTHS_OF_A_PLAIN_FLOW = [PHONE, DESKTOP] if ALL_CASES else [PHONE]
"""For a flow that takes the same steps at both. It audits its pages with `assert_accessible_at_both_widths`."""
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
LAYOUT_RULES = ["scrollable-region-focusable", "target-size"]
ONLY_VIOLATIONS = {"resultTypes": ["violations"], "reporter": "no-passes"}
KINDS_OF_ELEMENT = """[...document.querySelectorAll("body *")].filter(e => e.checkVisibility()).map(e => {
    const {color, backgroundColor} = getComputedStyle(e);
    const tags = [e.parentElement, e].map(each => [each.tagName, ...each.classList].join("."));
    return [...tags, ...e.getAttributeNames(), e.role, e.type, color, backgroundColor, !e.textContent.trim()].join(" ");
})"""
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-smooth-scrolling",
]

_audited = defaultdict(set)


def launch(playwright):
    """The system's Chromium if there is one, or else Playwright's own. The shell needs a third of the processor."""
    found = filter(None, map(shutil.which, ["chromium-headless-shell", "chromium", "chromium-browser"]))
    return playwright.chromium.launch(executable_path=next(found, None), args=QUIET)


class Visitors:
    """Opens pages on one server, each with its own cookies, and collects the errors that they meet."""

    def __init__(self, browser, server):
        self.server = server
        self.pages = []
        self.errors = []
        self._browser = browser

    def anonymous(self, width=DESKTOP, **options):
        """A blank page. `options` go to Playwright's `new_context`."""
        context = self._browser.new_context(
            base_url=self.server.url, viewport={"width": width, "height": 850}, **options
        )
        page = context.new_page()
        page.on("console", self._note_console)
        page.on("pageerror", lambda error: self.errors.append(f"{page.url}: {error}"))
        page.on("response", self._note_response)
        self.pages.append(page)
        return page

    def from_link(self, link, **options):
        page = self.anonymous(**options)
        page.goto(link)
        with page.expect_navigation():
            page.get_by_role("button", name="Continue").click()
        return page

    def from_mail(self, address, subject="", **options):
        """Signed in by the link in the next mail to this address."""
        return self.from_link(self.server.mail.next_for(address, subject).link, **options)

    def coordinator(self, email="coordinator@example.edu", name="Cora Ordway", **options):
        return self.from_link(self.server.coordinator_link(email, name), **options)

    def close(self):
        for page in self.pages:
            page.context.close()

    def _note_console(self, message):
        # Chromium logs a line for every refusal. `_note_response` tells the intended ones from the faults.
        # Only a test that cuts the network itself can be disconnected.
        intended = ("the server responded with a status of", "ERR_INTERNET_DISCONNECTED")
        if message.type == "error" and not any(words in message.text for words in intended):
            self.errors.append(f"{message.location['url']}: {message.text}")

    def _note_response(self, response):
        is_asset = response.request.resource_type not in ("document", "xhr", "fetch")
        if response.status >= (400 if is_asset else 500):
            self.errors.append(f"{response.url}: status {response.status}")


def assert_accessible(page):
    """axe finds no violation of WCAG 2.2 AA, and the page does not scroll sideways.

    axe is slow, so it audits a route again only when that shows a kind of element that it has not shown before: another
    branch of its template, or other colours. At another width, only the rules about layout are checked again.
    """
    # A click returns once the next page has begun, and half a page would pass or fail by chance.
    page.wait_for_load_state()
    route, width = re.sub(r"\d+", "#", urlsplit(page.url).path), page.viewport_size["width"]
    kinds = set(page.evaluate(KINDS_OF_ELEMENT))
    if not kinds <= _audited[route, width]:
        rules = LAYOUT_RULES if kinds <= _audited[route] else WCAG_22_AA
        axe = Axe("0") if page.evaluate("'axe' in window") else Axe()
        found = axe.run(page, options={"runOnly": rules, **ONLY_VIOLATIONS, "preload": False})
        assert found.violations_count == 0, f"{page.url}\n{found.generate_report()}"
        _audited[route] |= kinds
        _audited[route, width] |= kinds
    excess = page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    assert excess <= 0, f"{page.url} is {excess} px wider than the window."


def assert_accessible_at_both_widths(page):
    own = page.viewport_size
    assert_accessible(page)
    page.set_viewport_size(own | {"width": DESKTOP if own["width"] == PHONE else PHONE})
    assert_accessible(page)
    page.set_viewport_size(own)
