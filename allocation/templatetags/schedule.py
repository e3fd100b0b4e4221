from datetime import datetime

from django import template

from allocation.models import Round
from allocation.moments import spell_moment

register = template.Library()


@register.filter
def moment(value: datetime | None, round: Round) -> str:
    """A deadline in full, in the round's time zone."""
    return spell_moment(round, value) if value else ""
