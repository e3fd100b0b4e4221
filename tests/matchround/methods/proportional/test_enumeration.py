"""On tiny markets: `auto` against every assignment, and `scarf` against every generator."""

from collections import Counter
from fractions import Fraction
from random import Random

import matchround
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.scarf.pivoting import dominating_weights
from tests.matchround.methods.proportional.markets import market_with_shares, tiny_market
from tests.matchround.methods.proportional.oracle import ShareOracle
from tests.matchround.tiny_markets import add_base, shuffled
from tests.random_cases import scaled

METHOD = matchround.METHODS["proportional"]


def test_auto_equals_enumeration():
    rng, seen = Random("auto"), Counter()
    for seed in range(scaled(400)):
        market = tiny_market(rng)
        if rng.random() < 0.05:
            market["shares"] = []
        objectives = METHOD.default_objectives if seed % 2 else rng.sample(METHOD.objectives, rng.randint(1, 3))
        if "moves" in objectives:
            add_base(rng, market)
        optima, best = ShareOracle(market, str(seed)).best("proportional", objectives)
        result = matchround.solve(matchround.parse(market), "proportional", objectives=objectives, seed=seed)
        assert (result.status, result.repeatable) == ("optimal", True), market
        assert result.objectives == tuple((name, value, value) for name, value in optima), market
        assert result.assignment in best, market
        seen.update([*objectives, "adjusted" if dict(optima).get("adjusted-shares") else "kept"])
    assert min(seen[key] for key in (*METHOD.objectives, "adjusted", "kept")) >= scaled(10)


def test_the_order_of_the_file_changes_nothing():
    rng = Random("order")
    for seed in range(scaled(30)):
        market = market_with_shares(rng, 15, 3, seats=6)
        other = shuffled(rng, market) | {"shares": market["shares"][::-1]}
        for formulation in METHOD.formulations:
            first, second = (
                matchround.solve(matchround.parse(version), "proportional", formulation=formulation, seed=seed)
                for version in (market, other)
            )
            assert first.repeatable
            assert (first.assignment, first.fractional) == (second.assignment, second.fractional)
            assert set(first.shares) == set(second.shares)


def generators_in_use(market):
    """What the pivoting ends with, in the oracle's terms."""
    arrays = Arrays(matchround.parse(market), "0")
    return [
        (
            arrays.projects[generator.project].id,
            {
                arrays.students[arrays.student[application]].id: (
                    slot.turn,
                    Fraction(slot.weight, generator.pattern.total),
                )
                for application, slot in zip(generator.applications, generator.pattern.slots, strict=True)
            },
            weight,
        )
        for generator, weight in dominating_weights(Groups(arrays), Clock(60)).items()
    ]


def test_scarf_dominates_every_generator():
    rng, split = Random("scarf"), 0
    for _ in range(scaled(300)):
        market = market_with_shares(rng, rng.randint(4, 12), rng.randint(1, 3), seats=5)
        oracle, in_use = ShareOracle(market), generators_in_use(market)
        listed = {p: list(oracle.generators(p)) for p in oracle.projects}
        assert all(generator in listed[p] and weight > 0 for p, generator, weight in in_use), market
        assert not oracle.undominated(in_use), market
        # The test can fail: without any one generator, something is left undominated.
        assert not in_use or oracle.undominated(in_use[1:]), market

        parts = Counter()
        for p, generator, weight in in_use:
            parts.update({(s, p): weight * part for s, (_, part) in generator.items()})
        result = matchround.solve(matchround.parse(market), "proportional", formulation="scarf")
        assert {(s, p): part for s, own in result.fractional.items() for p, part in own.items()} == parts
        assert oracle.fewest_adjustments(result.assignment) is not None, market
        split += any(part.denominator > 1 for part in parts.values())
    assert split >= scaled(75)
