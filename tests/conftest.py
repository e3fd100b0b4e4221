import fcntl
import gc
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
from django.db import connection
from django.test import override_settings
from hypothesis import HealthCheck, settings

from matchround_site.tuning import tune_process
from tests.harness.command import run_matchround

tune_process()

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """One worker runs a whole group, so that its tests share fixtures. A file without a group is one of its own.

    Named groups start servers, and go first: they are long, and the other tests fill the time in which they wait.
    """
    items.sort(key=lambda item: not item.get_closest_marker("xdist_group"))
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.nodeid.partition("::")[0]))


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    """CPython keeps frames in small chunks, and maps and frees one whenever a call crosses the end of the last.

    Under pytest's deep stack that takes a tenth of the time. A frame of 512 KB gets a chunk of 1 MB, with room for all.
    """

    def usual_loop():
        plugins = session.config.pluginmanager
        already_called = [sys.modules[__name__], plugins.get_plugin("terminalreporter")]
        return plugins.subset_hook_caller("pytest_runtestloop", already_called)(session=session)

    usual_loop.__code__ = usual_loop.__code__.replace(co_stacksize=2**16)
    gc.freeze()
    return usual_loop()


@pytest.fixture(scope="session", autouse=True)
def kept_answers(tmp_path_factory):
    with override_settings(KEPT_ANSWERS=tmp_path_factory.mktemp("answers")):
        yield


@pytest.fixture(scope="session")
def migrated_database(tmp_path_factory, worker_id):
    """One worker makes it as a first start does, and all copy its file."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    database = shared / "migrated" / "matchround.sqlite3"
    with (shared / "migrated.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not database.parent.exists():
            program = "from matchround_site import schema; schema.migrate()"
            done = run_matchround("manage", "--data=migrating", "shell", "--no-imports", "-c", program, cwd=shared)
            assert done.returncode == 0, done.stderr
            (shared / "migrating").rename(database.parent)
    return database


@pytest.fixture(scope="session")
def django_db_setup(migrated_database, django_test_environment, django_db_blocker):
    """Replaces pytest-django's, which would migrate again in each worker."""
    assert connection.is_in_memory_db(), "The tests must not overwrite a real database."
    with django_db_blocker.unblock(), closing(sqlite3.connect(migrated_database)) as source:
        connection.ensure_connection()
        source.backup(connection.connection)


@pytest.fixture(scope="session")
def migrated_folder(tmp_path_factory, migrated_database):
    """Makes a folder for a server whose first start is not the point."""

    def make(name):
        data = tmp_path_factory.mktemp(name) / "data"
        data.mkdir()
        shutil.copy(migrated_database, data)
        return data.parent

    return make
