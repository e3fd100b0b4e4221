"""Backup, restore, the move between databases, and upgrading, by the commands of the manual."""

import sqlite3
from contextlib import closing
from zipfile import ZipFile

import psycopg
import pytest
from django.db.migrations.loader import MigrationLoader

from matchround_site import schema
from tests.deployment import sample_site
from tests.harness import sample_rounds as rounds
from tests.harness.command import run_matchround
from tests.harness.insider import Insider
from tests.harness.server import Server
from tests.harness.waiting import wait_for
from tests.releases import small_site
from tests.releases.small_site import succeed, unpack

pytestmark = pytest.mark.xdist_group("backups")

APPS = ("accounts", "allocation", "outbox", "solverworker")


@pytest.fixture(scope="module")
def this_release(tmp_path_factory, migrated_folder):
    folder = tmp_path_factory.mktemp("release") / "today"
    small_site.record_from(migrated_folder("recorded"), folder)
    return folder


def test_every_row_and_upload_survives_the_move_to_postgresql_and_back(this_release, tmp_path, postgresql):
    first, second, third = folders = [tmp_path / name for name in ("first", "second", "third")]
    for folder in folders:
        folder.mkdir()
    moved = {"DATABASE_URL": postgresql.new_database()}
    unpack(this_release, first)
    succeed("restore", this_release / "backup.zip", "--data=data", cwd=second, **moved)
    succeed("backup", "moved.zip", "--data=data", cwd=second, **moved)
    succeed("restore", second / "moved.zip", "--data=data", cwd=third)

    with Insider(first) as before, Insider(second, **moved) as between, Insider(third) as after:
        contents = before(rounds.contents, *APPS)
        assert contents["allocation.ImportFile"][0] == 1
        assert between(rounds.contents, *APPS) == contents
        assert after(rounds.contents, *APPS) == contents
        assert after(sample_site.uploaded_file) == sample_site.EVERY_BYTE.hex()
    with ZipFile(this_release / "backup.zip") as backup:
        assert (third / "data" / "secret-key").read_bytes() == backup.read("secret-key")

    for folder, variables in ((second, moved), (third, {})):
        assert "replaces nothing" in refusal("restore", second / "moved.zip", cwd=folder, **variables)
    assert "replaces nothing" in refusal("backup", second / "moved.zip", cwd=third)


def test_an_older_schema_is_backed_up_restored_and_upgraded(tmp_path):
    """Stands for the next release, whose code will be ahead of the database that it finds."""
    (tmp_path / "new").mkdir()
    with Insider(tmp_path) as inside:
        inside(stop_one_migration_short)
    (tmp_path / "data" / "queue.sqlite3").touch()
    assert "not ready for this release" in refusal("scheduler", cwd=tmp_path)
    assert "Migrations applied: 1." in succeed("upgrade", "old.zip", "--data=data", cwd=tmp_path)
    succeed("restore", tmp_path / "old.zip", "--data=data", cwd=tmp_path / "new")
    for folder in (tmp_path, tmp_path / "new"):
        with closing(sqlite3.connect(folder / "data" / "matchround.sqlite3")) as database:
            assert database.execute("SELECT email FROM accounts_user").fetchall() == [(rounds.COORDINATOR,)]
            applied = database.execute("SELECT app, name FROM django_migrations").fetchall()
        assert set(applied) == set(MigrationLoader(None).graph.nodes)


def stop_one_migration_short():
    graph = MigrationLoader(None).graph
    [last] = graph.leaf_nodes("allocation")
    schema.create_tables(sorted(set(graph.nodes) - {last}))
    rounds.coordinator()


def test_a_backup_takes_one_moment_of_a_running_site_and_an_upgrade_waits_for_it_to_stop(this_release, tmp_path):
    database = unpack(this_release, tmp_path)
    with Server(tmp_path, "--no-worker") as server:
        wait_for(lambda: "scheduler" not in server.get("/healthz")[2], "the scheduler")
        assert "Stop these first: scheduler" in refusal("upgrade", "before.zip", cwd=tmp_path)
        with closing(sqlite3.connect(database, timeout=30)) as writer:
            writer.execute("UPDATE accounts_user SET name = 'Uncommitted'")
            succeed("backup", "live.zip", "--data=data", cwd=tmp_path)
    with ZipFile(tmp_path / "live.zip") as backup:
        people = backup.read("tables/accounts_user.jsonl")
    assert (b"Cora Ordway" in people, b"Uncommitted" in people) == (True, False)


def test_a_newer_releases_database_is_left_alone(this_release, tmp_path):
    with closing(sqlite3.connect(unpack(this_release, tmp_path))) as database, database:
        database.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('accounts', '9999_x', '2040-01-01')"
        )
    assert "from a newer release" in refusal("serve", "--port=0", cwd=tmp_path)


def test_a_damaged_backup_is_named_and_leaves_the_database_empty(this_release, tmp_path, postgresql):
    (tmp_path / "cut.zip").write_bytes((this_release / "backup.zip").read_bytes()[:5000])
    assert "cut.zip: This is not a backup" in refusal("restore", "cut.zip", cwd=tmp_path)

    with ZipFile(this_release / "backup.zip") as whole, ZipFile(tmp_path / "short.zip", "w") as short:
        for name in whole.namelist():
            short.writestr(name, b"" if name == "tables/outbox_mail.jsonl" else whole.read(name))
    url = postgresql.new_database()
    for variables in ({}, {"DATABASE_URL": url}):
        assert "table outbox_mail: Rows are missing" in refusal("restore", "short.zip", cwd=tmp_path, **variables)
    with psycopg.connect(url) as networked, closing(sqlite3.connect(tmp_path / "data/matchround.sqlite3")) as embedded:
        assert networked.execute("SELECT 1 FROM pg_tables WHERE schemaname = 'public'").fetchall() == []
        assert embedded.execute("SELECT 1 FROM sqlite_master").fetchall() == []


def test_a_backup_of_a_mistyped_folder_makes_nothing(tmp_path):
    assert "does not exist" in refusal("backup", "backup.zip", cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def refusal(*arguments, cwd, **variables):
    done = run_matchround(*arguments, "--data=data", cwd=cwd, **variables)
    assert done.returncode == 2, done.stdout + done.stderr
    return done.stderr
