import pytest
from django.core.exceptions import ValidationError

import matchround
from allocation.models import Round
from allocation.services.markets.market_to_round import create_round_from_market


def test_a_market_with_a_name_that_no_workbook_could_hold_makes_no_round(cast):
    projects = [{"id": "p", "name": "x" * 40_000, "upper": 1}]
    market, rounds = matchround.parse({"format": 1, "students": [], "projects": projects}), Round.objects.count()
    with pytest.raises(ValidationError, match=r"projects\[0\]: A name or title has at most 500 characters"):
        create_round_from_market(actor=cast.coordinator, name="Long", market=market)
    assert Round.objects.count() == rounds
