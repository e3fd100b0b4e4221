from datetime import datetime
from typing import Any

from django import template

from allocation.models import Phase, Round
from allocation.moments import spell_moment
from allocation.services.markets.readiness.findings import check_of

register = template.Library()


@register.filter
def moment(value: datetime | None, round: Round) -> str:
    """A deadline in full, in the round's time zone."""
    return spell_moment(round, value) if value else ""


@register.inclusion_tag("allocation/coordinator/markets/readiness_notice.html")
def readiness_notice(round: Round) -> dict[str, Any]:
    """What is in the way of a round whose students are still to rank."""
    check = check_of(round) if round.phase in (Phase.SETUP, Phase.STUDENTS) else None
    return {"round": round, "findings": check.findings if check and check.is_current else []}
