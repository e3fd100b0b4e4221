"""A coordinator's page as an observer gets it: without the controls that they cannot use.

It is done to the finished page, so that no template can forget it. This is a courtesy: `views.access` does the
refusing. Patterns are enough here, since the markup is our own and all that users wrote is escaped in it.
"""

import html
import re
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve

ACTION_PAGES = frozenset(
    {
        "company-add",
        "company-extend",
        "company-remove",
        "coordinator-add",
        "import-preview",
        "launch",
        "launch-check",
        "observer-add",
        "person-erase",
        "person-export",
        "project-add",
        "project-remove",
        "project-withdraw",
        "publication-repair",
        "round-anonymise",
        "round-copy",
        "round-delete",
        "round-withdraw",
        "run-adjust",
        "run-publish",
        "run-what-if",
        "student-enter-list",
        "student-extend",
        "student-remove",
        "student-withdraw",
        "students-add",
    }
)
"""The routes whose page is only the first step of a change. An observer is neither led nor let there."""

_POSTING_FORM = re.compile(r'<form\b[^>]*\bmethod="post".*?</form>', re.DOTALL)
_BUTTON = re.compile(r"<button\b.*?</button>", re.DOTALL)
_FIELD = re.compile(r"<(input|select|textarea)\b(?![^>]*\sdisabled[\s>])")
_LINK = re.compile(r'<a\b(?P<attributes>[^>]*\bhref="(?P<address>/[^"]*)"[^>]*)>(?P<label>.*?)</a>', re.DOTALL)
_EDITOR_SCRIPT = re.compile(r'<script\b[^>]*\bsrc="[^"]*/ranking/[^>]*></script>')


def without_controls(page: str) -> str:
    """What comes before `<main>` is about the person, such as signing out. A fragment has no such part."""
    start = max(page.find("<main"), 0)
    content = _LINK.sub(_unless_to_an_action, _POSTING_FORM.sub(_only_for_reading, page[start:]))
    return _EDITOR_SCRIPT.sub("", page[:start]) + content


def _only_for_reading(form: re.Match[str]) -> str:
    return _FIELD.sub(r"<\1 disabled", _BUTTON.sub("", form[0]))


def _unless_to_an_action(link: re.Match[str]) -> str:
    """A button goes. A link within a sentence leaves its words."""
    try:
        route = resolve(urlsplit(html.unescape(link["address"])).path).url_name
    except Resolver404:
        return link[0]
    if route not in ACTION_PAGES:
        return link[0]
    return "" if 'class="button' in link["attributes"] else link["label"]
