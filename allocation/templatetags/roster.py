from django import template

from allocation import descriptions
from allocation.models import Proposal, Round
from allocation.services.roster import eligibility

register = template.Library()

register.filter("markdown", descriptions.as_html)
register.filter("excerpt", descriptions.excerpt)
register.filter("limit", eligibility.describe)


@register.inclusion_tag("allocation/coordinator/roster/waiting_proposals.html")
def waiting_proposals(round: Round) -> dict[str, object]:
    proposals = Proposal.objects.filter(company__round=round)
    return {"round": round, "waiting": proposals.filter(returned_at=None).count()}
