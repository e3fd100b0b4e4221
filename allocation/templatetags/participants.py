from django import template

from allocation import descriptions, permissions
from allocation.models import Proposal, Round
from allocation.services.base.features import features_of
from allocation.services.publishing import publications, replies
from allocation.services.roster import eligibility

register = template.Library()

register.filter("markdown", descriptions.as_html)
register.filter("excerpt", descriptions.excerpt)
register.filter("limit", eligibility.describe)
register.filter("may_rank", permissions.student_may_rank)
register.filter("companies_may_rank", permissions.companies_may_rank)


@register.inclusion_tag("allocation/coordinator/roster/waiting_proposals.html")
def waiting_proposals(round: Round) -> dict[str, object]:
    proposals = Proposal.objects.filter(company__round=round)
    return {"round": round, "waiting": proposals.filter(returned_at=None).count()}


@register.inclusion_tag("allocation/coordinator/publishing/reply_counts.html")
def reply_counts(round: Round) -> dict[str, object]:
    run = publications.published_run(round) if features_of(round).replies else None
    return {"round": round, "counts": run and replies.count_answers(run)}
