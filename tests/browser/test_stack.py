import os


def test_the_server_runs_on_the_stack_that_was_asked_for(server):
    """Otherwise the run on PostgreSQL and Redis could pass on SQLite."""
    server.wait_until_healthy()
    files = {file.name for file in (server.folder / "data").iterdir()}
    assert ("matchround.sqlite3" in files) == ("TEST_DATABASE_URL" not in os.environ)
    assert ("queue.sqlite3" in files) == ("TEST_REDIS_URL" not in os.environ)
