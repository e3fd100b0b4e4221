"""Goes wherever a round's pages lead, as a person who clicks on everything would."""

import re
from collections import deque
from urllib.parse import urldefrag, urlencode, urljoin, urlsplit

from django.urls import resolve
from lxml import html

HTMX = {"HX-Request": "true"}


def route_of(address):
    return resolve(urlsplit(address).path).url_name


def crawl(client, start):
    """Yields each address below `start` with its page, which is None for a download or a redirect."""
    waiting, seen = deque([(start, {}, None)]), {start}
    while waiting:
        address, headers, source = waiting.popleft()
        response = client.get(address, headers=headers)
        assert response.status_code < 400, f"{source} leads to {address}, which answers {response.status_code}."
        page = page_in(response)
        yield address, page
        leads = [(response.url, {})] if response.status_code == 302 else [] if page is None else leads_of(page)
        for lead, headers in leads:
            target = urldefrag(urljoin(address, lead)).url
            if target.startswith(start) and likeness(target) not in seen:
                seen.add(likeness(target))
                waiting.append((target, headers, address))


def page_in(response):
    is_page = response.content and response["Content-Type"].startswith("text/html")
    return html.document_fromstring(response.text) if is_page else None


def leads_of(page):
    yield from ((address, {}) for address in page.xpath("//a/@href"))
    yield from ((address, HTMX) for address in page.xpath("//@hx-get"))
    for form in page.forms:
        if form.method == "GET":
            yield f"{form.action or ''}?{urlencode(form.form_values())}", {}


def likeness(address):
    """Every path is visited. Sorting and filtering multiply addresses, so a query is tried once for its route."""
    query = urlsplit(address).query
    return (route_of(address), re.sub(r"\d+", "", query.split("&")[-1])) if query else address
