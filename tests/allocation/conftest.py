import pytest

from accounts.services import make_coordinator
from tests.allocation.cast import Cast, client_of


@pytest.fixture
def cast(db):
    return Cast()


@pytest.fixture
def coordinator(db):
    return make_coordinator(email="cora@example.edu", name="Cora")


@pytest.fixture
def desk(coordinator):
    """The coordinator's browser."""
    return client_of(coordinator)
