import pytest

from allocation.descriptions import as_html, excerpt


def test_markdown_gives_emphasis_lists_links_and_low_headings():
    html = as_html("# Aim\n**Bold**\n\n- one\n\n[site](https://example.org)")
    for part in (
        "<h4>Aim</h4>",
        "<strong>Bold</strong>",
        "<li>one</li>",
        '<a href="https://example.org" rel="nofollow',
    ):
        assert part in html


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "[a](javascript:alert(1))",
        "[a](JaVa&#83;cript:alert(1))",
        "<javascript:alert(1)>",
        "[a](data:text/html,x)",
        "[a](/accounts/sign-out/)",
        "![a](data:image/png;base64,AAAA)",
        "[a]\n\n[a]: vbscript:x",
    ],
)
def test_nothing_runs_or_loads(text):
    html = as_html(text).replace("<p>", "").replace("</p>", "")
    assert "<" not in html


def test_a_picture_becomes_a_link():
    assert "<img" not in as_html("![plan](https://example.org/plan.png)")


def test_only_a_long_description_has_an_excerpt_and_it_is_plain():
    assert excerpt("Short.") == ""
    assert excerpt("# Aim\nBe **bold**\nnow. " + "word " * 99).startswith("Aim Be bold now. word")
    assert excerpt("```\n" + "code\n" * 99)
