from typing import Any

from django import template

from allocation.models import Phase, Round
from allocation.services.markets.readiness.findings import check_of

register = template.Library()


@register.inclusion_tag("allocation/coordinator/markets/readiness_notice.html")
def readiness_notice(round: Round) -> dict[str, Any]:
    """What is in the way of a round whose students are still to rank."""
    check = check_of(round) if round.phase in (Phase.SETUP, Phase.STUDENTS) else None
    return {"round": round, "findings": check.findings if check and check.is_current else []}


@register.inclusion_tag("allocation/coordinator/markets/rules_check.html", takes_context=True)
def rules_notice(context: template.Context, round: Round) -> dict[str, Any]:
    return {"round": round, "may_change": context.get("may_change"), "rules": check_of(round).rules}
