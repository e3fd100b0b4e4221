"""A person without a browser: cookies, redirects and forms over real HTTP."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin

import requests

from tests.harness.waiting import PATIENCE_SECONDS


@dataclass
class Form:
    action: str
    values: dict[str, list[str]] = field(default_factory=dict)
    """What a browser would send for each field that is left as it is."""
    buttons: dict[str, str] = field(default_factory=dict)


class _Forms(HTMLParser):
    def __init__(self, url, text):
        super().__init__()
        self.found, self._url, self._select = [], url, None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.found.append(Form(urljoin(self._url, given.get("action") or "")))
        elif tag == "option" and self._select is not None:
            if not self._select or "selected" in given:
                self._select[:] = [given.get("value") or ""]
        elif self.found and "name" in given and "disabled" not in given:
            self._add(self.found[-1], tag, given)

    def _add(self, form, tag, given):
        if tag == "button":
            form.buttons[given["name"]] = given.get("value") or ""
            return
        values = form.values.setdefault(given["name"], [])
        self._select = values if tag == "select" else None
        if tag == "input" and given.get("type") in ("checkbox", "radio"):
            values += [given.get("value") or "on"] * ("checked" in given)
        elif tag == "input" and given.get("type") != "file":
            values.append(given.get("value") or "")


def form_of(page, having=None):
    """The page's last form, or the last with a field or a button of this name."""
    forms = [f for f in _Forms(page.url, page.text).found if having is None or having in f.values | f.buttons]
    assert forms, f"No such form at {page.url} ({page.status_code}):\n{page.text}"
    return forms[-1]


class Client:
    def __init__(self, server):
        self.server = server
        self.http = requests.Session()
        self.http.trust_env = False
        # A kept connection would not survive the restart of a server.
        self.http.headers["Connection"] = "close"

    def get(self, url, **options):
        return self.http.get(urljoin(self.server.url, url), timeout=PATIENCE_SECONDS, **options)

    def send(self, form, *, files=None, allow_redirects=True, **fields):
        data = form.values | fields
        options = {"files": files, "allow_redirects": allow_redirects, "timeout": PATIENCE_SECONDS}
        return self.http.post(form.action, data, **options)

    def sign_in(self, link):
        self.send(form_of(self.get(link)))
        return self
