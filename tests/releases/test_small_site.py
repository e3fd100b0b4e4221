"""Each release's database, backup, market and result open by the commands of the manual."""

import json
import stat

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


def test_a_releases_database_is_upgraded_in_place(release, tmp_path):
    unpack(release, tmp_path)
    assert "ready for this release" in succeed("upgrade", "before.zip", "--data=data", cwd=tmp_path)
    assert stat.S_IMODE((tmp_path / "before.zip").stat().st_mode) == 0o600
    assert_opens(release, tmp_path)


def test_a_releases_backup_is_restored_into_postgresql(release, tmp_path, postgresql):
    variables = {"DATABASE_URL": postgresql.new_database()}
    succeed("restore", release / "backup.zip", "--data=data", cwd=tmp_path, **variables)
    assert (tmp_path / "data" / "uploads" / "folder" / "ä.bin").read_bytes() == sample_site.EVERY_BYTE
    assert_opens(release, tmp_path, **variables)


def test_a_releases_market_and_result_still_read_and_check(release):
    succeed("check", "market.json", "result.json", cwd=release)
