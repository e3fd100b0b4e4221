from random import Random

import matchround
from tests.matchround.tiny_markets import add_bonuses, add_reserves, tiny_market


def test_the_recommended_method_honours_the_markets_rules():
    rng, recommended = Random(0), set()
    for number in range(300):
        source = tiny_market(rng)
        if number % 10 < 2:
            (add_bonuses, add_reserves)[number % 10](rng, source)
        market = matchround.parse(source)
        method = matchround.recommend(market).method
        assert matchround.METHODS[method].refused_rules(market) == []
        recommended.add(method)
    assert recommended >= {"min-def-cwtefm", "least-envy", "weakly-stable", "stable", "type-scores", "reserved-seats"}


def test_where_only_students_rank_their_ranks_decide():
    source = {"format": 1, "students": [{"id": "ana", "choices": ["bank"]}], "projects": [{"id": "bank", "upper": 1}]}
    assert matchround.recommend(matchround.parse(source)).method == "best-ranks"
