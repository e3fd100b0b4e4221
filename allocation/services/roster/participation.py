"""Who and what takes part in a round's market, by what its coordinator has declared."""

from django.db.models import Exists, OuterRef, QuerySet

from allocation.models import Choice, Project, Round, Student
from allocation.models.rounds import LateEntries, SilentCompanies, SilentStudents
from allocation.permissions import rankings_are_closed
from allocation.services.roster.groups.reach import choices_out_of_reach


def applications_in(round: Round) -> QuerySet[Choice]:
    """The choices that a company is asked to rank. Narrow them to its projects."""
    choices = Choice.objects.filter(student__leftover=False, student__withdrawn_at=None)
    return choices.exclude(pk__in=choices_out_of_reach(round))


def unranked_projects(round: Round) -> QuerySet[Project]:
    """Those whose company has applicants to rank, and has not."""
    if not round.has_company_phase:
        return round.projects.none()
    applications = applications_in(round).filter(project=OuterRef("pk"))
    return round.projects.offered().filter(Exists(applications), ranked_at=None).exclude(company=None)


def projects_in_market(round: Round) -> QuerySet[Project]:
    """A company is not silent while it can still answer, so a trial run has every project."""
    if round.silent_companies == SilentCompanies.LEFT_OUT and rankings_are_closed(round):
        return round.projects.offered().exclude(pk__in=unranked_projects(round))
    return round.projects.offered()


def declared_leftovers(round: Round) -> QuerySet[Student]:
    """Those without a list who may take any seat that is left over. An imported leftover has choices of their own."""
    silent = round.students.silent().filter(leftover=False, at_least=None)
    if round.silent_students == SilentStudents.LEFTOVER:
        return silent
    return silent.filter(entered_late=True) if round.late_entries == LateEntries.LEFTOVER else silent.none()
