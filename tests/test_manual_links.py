"""Every link in the manual leads somewhere, and the README leads to every page."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
README = ROOT / "README.md"


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings, where a repeated one is numbered."""
    titles = [inline.children for opening, inline in pairwise(tokens(page)) if opening.type == "heading_open"]
    texts = ["".join(part.content for part in title).lower() for title in titles]
    slugs = Counter(re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in texts)
    return {f"{slug}-{number}" if number else slug for slug, count in slugs.items() for number in range(count)}


def links(page):
    """The file and the anchor of each link and picture that stays within the repository."""
    for part in (part for token in tokens(page) for part in token.children or ()):
        if part.type in ("link_open", "image"):
            url = urlsplit(part.attrs["src" if part.type == "image" else "href"])
            if not url.scheme:
                yield (page.parent / unquote(url.path)).resolve() if url.path else page, unquote(url.fragment)


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(ROOT)} links to {file}#{anchor}"
        for page in [*ROOT.glob("*.md"), *MANUAL]
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert {file for file, _ in links(README) if file.suffix == ".md"} >= set(MANUAL)
