"""Checks one revision of a round, and keeps what it finds."""

import matchround
from allocation.models import Choice, Readiness, Round
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.markets.own_ids import by_tickets
from allocation.services.markets.readiness.obstacles import obstacles
from allocation.services.markets.round_to_market import market_of

# Above this, reading a round takes too long for a request.
LARGE_ROUND_CHOICES = 50_000


def is_large(round: Round) -> bool:
    return Choice.objects.filter(project__round=round)[LARGE_ROUND_CHOICES:].exists()


def known_readiness(round: Round) -> Readiness | None:
    return Readiness.objects.filter(round=round, revision=round.revision).first()


def valid_market_of(round: Round) -> matchround.Market:
    """The round's market by tickets, or an `InputError`. A revision that was found valid is not validated again."""
    market = market_of(round)
    known = known_readiness(round)
    if known is None or known.problems:
        try:
            market = matchround.parse(market.to_json())
        except matchround.InputError:
            if faults := [fault for kind in RULE_KINDS.values() for fault in kind.faults(round)]:
                raise matchround.InputError(matchround.Problem("", fault) for fault in faults) from None
            raise
    return by_tickets(market)


def readiness_of(round: Round) -> Readiness:
    """Students appear in `conflict`, `warnings` and `obstacles` by ticket."""
    if known := known_readiness(round):
        return known
    try:
        market = valid_market_of(round)
    except matchround.InputError as error:
        return _keep(round, problems=[str(problem) for problem in error.problems])
    conflict, recommendation = matchround.count_conflict(market), matchround.recommend(market)
    return _keep(
        round,
        conflict=conflict.message if conflict else "",
        warnings=matchround.count_warnings(market),
        obstacles=obstacles(round, market),
        recommended=recommendation.method,
        reason=recommendation.reason,
        refused_rules={name: method.refused_rules(market) for name, method in matchround.METHODS.items()},
    )


def check_round(round_id: int) -> None:
    """The worker's part: see `refreshing`."""
    if round := Round.objects.filter(pk=round_id).first():
        readiness_of(round)
        Round.objects.filter(pk=round_id).update(check_asked_at=None)


def _keep(round: Round, **findings: object) -> Readiness:
    readiness = Readiness(round=round, revision=round.revision, **findings)
    fields = ["revision", "problems", "conflict", "warnings", "obstacles", "recommended", "reason", "refused_rules"]
    Readiness.objects.bulk_create([readiness], update_conflicts=True, unique_fields=["round"], update_fields=fields)
    return readiness
