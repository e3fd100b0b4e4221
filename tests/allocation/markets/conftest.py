import pytest

from allocation.services.roster.projects import save_project
from allocation.services.rounds.rounds import create_round
from tests.allocation.markets.small_survey import SURVEY
from tests.allocation.markets.test_imports import ImportPage


@pytest.fixture
def page(coordinator, desk):
    round = create_round(actor=coordinator, name="Spring")
    for title in ("Solar Maps", "Wind Forecast"):
        save_project(actor=coordinator, round=round, name=title, upper=2)
    return ImportPage(desk, round)


@pytest.fixture
def surveyed(page):
    return page.upload(preferences=SURVEY).confirm()
