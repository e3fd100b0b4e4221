import pytest

from tests.deployment.conftest import postgresql  # noqa: F401
from tests.releases.stored import RELEASES


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param
