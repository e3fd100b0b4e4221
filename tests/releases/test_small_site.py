"""Each release's database, backup, market and result open by the commands of the manual."""

import json
import re
import sqlite3
import stat
from contextlib import closing

from tests.deployment import sample_site
from tests.harness import sample_rounds as rounds
from tests.harness.client import Client
from tests.harness.insider import Insider
from tests.harness.server import Server
from tests.releases.small_site import succeed, unpack
from tests.solverworker.markets import TINY


def assert_opens(release, folder, **variables):
    facts = json.loads((release / "facts.json").read_text())
    with Server(folder, "--no-worker", "--no-scheduler", "--web-processes=1", **variables) as server:
        with Insider(folder, SITE_URL=server.url, **variables) as inside:
            assert inside(sample_site.facts) == facts
            coordinator = Client(server).sign_in(inside(rounds.link_for, rounds.COORDINATOR))
            page = coordinator.get(inside(rounds.path, "run-students", facts["published_round"], facts["run"]))
            assert "陈波" in page.text
            # New rows get ids of their own.
            run = inside(rounds.solve_here, inside(rounds.round_of, TINY)["id"])
            assert inside(rounds.state_of, run)["placements"] == 2
        assert "Traceback" not in server.console


def shape_of(path):
    """The statements that made it, without the order of columns or the names that Django makes up for indexes."""
    with closing(sqlite3.connect(path)) as database:
        statements = database.execute("SELECT tbl_name, sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    unnamed = [(table, re.sub(r'INDEX "\w+_[0-9a-f]{8}(_uniq)?"', "INDEX", sql)) for table, sql in statements]
    return sorted((table, sorted(filter(None, re.split(r"[(),] ?", sql)))) for table, sql in unnamed)


def test_a_releases_database_is_upgraded_in_place_to_the_tables_of_a_new_one(release, tmp_path, migrated_database):
    database = unpack(release, tmp_path)
    assert "ready for this release" in succeed("upgrade", "before.zip", "--data=data", cwd=tmp_path)
    assert stat.S_IMODE((tmp_path / "before.zip").stat().st_mode) == 0o600
    assert shape_of(database) == shape_of(migrated_database)
    assert_opens(release, tmp_path)


def test_a_releases_backup_is_restored_into_postgresql(release, tmp_path, postgresql):
    variables = {"DATABASE_URL": postgresql.new_database()}
    succeed("restore", release / "backup.zip", "--data=data", cwd=tmp_path, **variables)
    assert (tmp_path / "data" / "uploads" / "folder" / "ä.bin").read_bytes() == sample_site.EVERY_BYTE
    assert_opens(release, tmp_path, **variables)


def test_a_releases_market_and_result_still_read_and_check(release):
    succeed("check", "market.json", "result.json", cwd=release)
