import pytest

from tests.harness.needs import skipped_if_missing
from tests.harness.stacks import PostgreSQL


@pytest.fixture(scope="package")
def postgresql():
    with skipped_if_missing(), PostgreSQL() as server:
        yield server
