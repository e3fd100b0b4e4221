import pytest

from allocation.services.rounds.rounds import create_round
from tests.allocation.markets.small_survey import PROJECTS, SURVEY
from tests.allocation.markets.test_imports import ImportPage


@pytest.fixture
def page(coordinator, desk):
    return ImportPage(desk, create_round(actor=coordinator, name="Spring")).upload(projects=PROJECTS).confirm()


@pytest.fixture
def surveyed(page):
    return page.upload(preferences=SURVEY).confirm()
