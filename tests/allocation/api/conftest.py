import pytest
from django.core.cache import cache

from tests.allocation.api.client import Api


@pytest.fixture(autouse=True)
def _forget_earlier_requests():
    """The throttle counts by a person's id, which every test's database hands out anew."""
    cache.clear()


@pytest.fixture
def api(coordinator):
    """The same coordinator as the cast's."""
    return Api(coordinator)
