"""Who may see and do what. Each queryset starts from the person who asks."""

from django.db.models import QuerySet

from accounts.models import User
from allocation.models import Contact, Phase, Project, Round, Student


def coordinated_by(user: User) -> QuerySet[Round]:
    return Round.objects.filter(coordinators__user=user)


def enrolments_of(user: User) -> QuerySet[Student]:
    return Student.objects.filter(user=user)


def contact_roles_of(user: User) -> QuerySet[Contact]:
    return Contact.objects.filter(user=user)


def rounds_as_contact(user: User) -> QuerySet[Round]:
    return Round.objects.filter(pk__in=contact_roles_of(user).values("company__round"))


def projects_offered_by(user: User) -> QuerySet[Project]:
    return Project.objects.filter(company__contacts__user=user)


def is_coordinator(user: User, round: Round) -> bool:
    return round.coordinators.filter(user=user).exists()


def may_create_rounds(user: User) -> bool:
    return user.is_coordinator


def students_may_browse(round: Round) -> bool:
    return round.phase != Phase.SETUP


def students_may_rank(round: Round) -> bool:
    return round.phase == Phase.STUDENTS


def companies_may_see_applicants(round: Round) -> bool:
    return round.phase not in (Phase.SETUP, Phase.STUDENTS) and not round.uses_marks


def companies_may_rank(round: Round) -> bool:
    return round.phase == Phase.COMPANIES


def rankings_are_closed(round: Round) -> bool:
    return round.phase in (Phase.REVIEW, Phase.PUBLISHED)
