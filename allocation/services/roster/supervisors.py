"""Who supervises a project, and with what share of its load. Call these inside the transaction that locks the round."""

from collections.abc import Mapping
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from allocation.bounds import describe_percent
from allocation.models import Company, CoSupervision, Project


def set_co_supervisors(project: Project, shares: Mapping[Company, Fraction | None]) -> None:
    """They replace the earlier ones. Those without a share and `project.company` divide the rest equally."""
    if cause := _fault(project, shares):
        raise ValidationError({"co_supervisors": cause})
    project.co_supervisions.all().delete()
    CoSupervision.objects.bulk_create(
        CoSupervision(project=project, company=company, share=share) for company, share in shares.items()
    )


def _fault(project: Project, shares: Mapping[Company, Fraction | None]) -> str:
    if shares and project.company is None:
        return _("Choose the main supervisor first.")
    if project.company in shares:
        return _("%(name)s is the main supervisor already.") % {"name": project.company}
    if (given := sum(filter(None, shares.values()), Fraction())) > 1:
        return _("The shares add up to %(sum)s, which is more than the whole.") % {"sum": describe_percent(given)}
    return ""


def settle_supervisors(project: Project) -> None:
    """After a change to `project.company`: nobody supervises twice, and a co-supervisor fills a vacancy."""
    if project.company_id is None and (successor := project.co_supervisions.first()):
        project.company = successor.company
        project.save(update_fields=["company"])
    project.co_supervisions.filter(company=project.company_id).delete()
