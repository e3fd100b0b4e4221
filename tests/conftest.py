import fcntl
import gc
import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.harness.command import run_matchround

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


def pytest_collection_finish():
    # Otherwise the tests spend much of their time in scanning the loaded modules for garbage.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def migrated_folder(tmp_path_factory, worker_id):
    """Makes a folder for a server whose first start is not the point. All workers copy one migrated database."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    database = shared / "migrated" / "matchround.sqlite3"
    with (shared / "migrated.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not database.exists():
            done = run_matchround("manage", "--data=migrated", "migrate", "--skip-checks", cwd=shared)
            assert done.returncode == 0, done.stderr

    def make(name):
        data = tmp_path_factory.mktemp(name) / "data"
        data.mkdir()
        shutil.copy(database, data)
        return data.parent

    return make
