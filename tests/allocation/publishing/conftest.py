import pytest

from tests.allocation.publishing.post_office import PostOffice


@pytest.fixture
def post(cast, settings):
    """A mail server, from now on. It takes mail only when a test says so."""
    settings.EMAIL_CONFIGURED = True
    return PostOffice()
