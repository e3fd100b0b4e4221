"""Commands, routes, tasks, migrations and the API may grow, but nothing that a release had may go or change."""

import pytest

from tests.releases import interface, openapi, stored

pytestmark = pytest.mark.xdist_group("interface")


@pytest.fixture(scope="module")
def now():
    return interface.current()


@pytest.fixture(scope="module")
def then(release):
    return stored.read(release / interface.FILE)


@pytest.mark.parametrize("kind", ["commands", "routes", "tasks", "migrations"])
def test_nothing_has_gone(then, now, kind):
    assert then[kind]
    assert sorted(set(then[kind]) - set(now[kind])) == []


def test_the_api_keeps_its_operations_and_their_fields(then, now):
    assert sorted(openapi.promises(then["openapi"]) - openapi.promises(now["openapi"])) == []


def test_the_api_demands_no_more_of_a_client(then, now):
    places, added = (
        openapi.promises(then["openapi"]),
        openapi.demands(now["openapi"]) - openapi.demands(then["openapi"]),
    )
    assert sorted((place, name) for place, name in added if place in places) == []
