from contextlib import ExitStack

import pytest

from tests.faults.site import EMBEDDED, NETWORKED, Site
from tests.harness.needs import skipped_if_missing
from tests.harness.stacks import Embedded, Networked, PostgreSQL, Redis

# As set by an administrator in a hurry: commits wait in memory for ten seconds, unless Matchround overrules that.
CARELESS = ("synchronous_commit=off", "wal_writer_delay=10s")


@pytest.fixture(scope="package", params=[EMBEDDED, NETWORKED])
def running_site(request, tmp_path_factory, migrated_folder):
    with ExitStack() as running, skipped_if_missing():
        if request.param == "embedded":
            folder = migrated_folder("embedded")
            stack = Embedded(folder)
        else:
            folder = tmp_path_factory.mktemp("postgresql")
            stack = Networked(running.enter_context(PostgreSQL(*CARELESS)), running.enter_context(Redis()))
        yield running.enter_context(Site(folder, stack))


@pytest.fixture
def site(running_site):
    running_site.start()
    yield running_site
    print(running_site.consoles())
    running_site.end_runs()
