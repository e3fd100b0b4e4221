"""What an installation shows of its data, on pages and through the API, whatever its layout and wording."""

import html
import re
from collections import deque

from tests.harness.client import Client
from tests.harness.waiting import PATIENCE_SECONDS

_OF_A_ROUND = ("", "market/", "students/", "projects/", "companies/", "rankings/", "placements/")
_OF_A_RUN = ("", "market/")
_RULES = (
    "types every-project quotas shared-limits shares resources reserves bonuses "
    "fixed promises refusals groups leftovers"
)


class Api:
    def __init__(self, server, token):
        self._url, self._http = f"{server.url}/api/v1/", Client(server).http
        self._http.headers["Authorization"] = f"Bearer {token}"

    def __call__(self, method, path, body=None, **options):
        answer = self._http.request(method, self._url + path, json=body, timeout=PATIENCE_SECONDS, **options)
        assert answer.ok, f"{method} {path}: {answer.text}"
        return answer.json() if answer.content else None


def api_answers(api, round_ids):
    rounds = {name: f"rounds/{number}/" for name, number in round_ids.items()}
    paths = [round + part for round in rounds.values() for part in (*_OF_A_ROUND, "runs/")]
    paths += [f"{rounds['Every rule']}rules/{kind}/" for kind in _RULES.split()]
    paths += [f"{rounds['Published']}publication/"]
    runs = [run for round in rounds.values() for run in api("GET", f"{round}runs/")["results"]]
    paths += [f"runs/{run['id']}/{part}" for run in runs for part in _OF_A_RUN]
    return {path: api("GET", path) for path in paths}


def links(page):
    return list(dict.fromkeys(re.findall(r'<a [^>]*href="(/rounds/[^"?#]*)"', page.text)))


def reruns_on(explanation):
    """The runs that an explanation's page leads to, and the reruns that it still offers."""
    offered = re.findall(r'name="(rule|project)" value="([^"]*)"', explanation.text)
    runs = [link for link in links(explanation) if re.fullmatch(r".*/runs/\d+/(compare/\d+/)?", link)]
    return sorted({*runs, *map(" ".join, offered)})


def names_on(page, names):
    text = html.unescape(page.text)
    return [name for name in names if name in text]


def crawl(person, names):
    """The names on each page that links lead to. Of pages that differ only by a number, one stands for all."""
    found, seen, waiting = {}, set(), deque(["/"])
    while waiting:
        page = person.get(path := waiting.popleft())
        assert page.status_code == 200, path
        found[path] = names_on(page, names)
        for link in links(page):
            if (kind := _kind_of_page(link)) not in seen:
                seen.add(kind)
                waiting.append(link)
    return found


def _kind_of_page(path):
    """Rounds, runs and studies each have a state of their own to show, and so has a student's explanation."""
    is_one_of_a_kind = re.fullmatch(
        r"/rounds/\d+/(student/.*|company/|runs/(studies/)?\d+/|publication/|rules/)?", path
    )
    return path if is_one_of_a_kind else re.sub(r"\d+", "", path)
