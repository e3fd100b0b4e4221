"""What markers say of themselves, or a coordinator for them: expertise, preferences and conflicts."""

from collections.abc import Collection, Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation import permissions
from allocation.models import Company, Contact, MarkingConflict, MarkingPreference, Round, Student
from allocation.models.projects import ProjectQuerySet
from allocation.services.base.audit import record
from allocation.services.base.locking import locks
from allocation.services.mail import letters
from allocation.services.marking.assigning import marking_of
from allocation.services.marking.facts import away, uses_markers
from allocation.services.roster.marking_terms import store_terms


def markable_projects(company: Company) -> ProjectQuerySet:
    """Those on which it can state a preference."""
    projects = company.round.projects
    return projects.offered().exclude(pk__in=projects.supervised_by([company]))


def preferences_of(company: Company) -> dict[int, str]:
    stated = company.marking_preferences.filter(project__in=markable_projects(company))
    return dict(stated.order_by("project").values_list("project", "stance"))


def conflicts_of(company: Company, *, confidential: bool = False) -> list[Student]:
    conflicts = company.marking_conflicts.filter(is_confidential=confidential).select_related("student__user")
    return [conflict.student for conflict in conflicts.order_by("pk")]


@locks("company.round")
def declare(
    *,
    actor: User,
    company: Company,
    expertise: str | None = None,
    preferences: Mapping[int, str] | None = None,
    conflicts: Collection[Student] | None = None,
    confidential_conflicts: Collection[Student] | None = None,
) -> None:
    """Each part that is given replaces the earlier one. `preferences` are stances by project."""
    round = company.round
    is_coordinator = permissions.is_coordinator(actor, round)
    if not (is_coordinator or uses_markers(round)):
        raise ValidationError(_("This round has no second markers."))
    if expertise is not None:
        store_terms(company, expertise=expertise)
    if preferences is not None:
        _store_preferences(company, preferences)
    for students, is_confidential in ((conflicts, False), (confidential_conflicts, True)):
        if students is not None:
            company.marking_conflicts.filter(is_confidential=is_confidential).delete()
            MarkingConflict.objects.bulk_create(
                MarkingConflict(company=company, student=student, is_confidential=is_confidential)
                for student in dict.fromkeys(students)
            )
    marking_of(round).save()
    record(round, actor, gettext_noop("Declared expertise, preferences or conflicts for marking"), company)


def _store_preferences(company: Company, stances: Mapping[int, str]) -> None:
    markable = markable_projects(company)
    if unknown := stances.keys() - set(markable.values_list("pk", flat=True)):
        raise ValidationError({"preferences": _("Project %d is not one that they could mark.") % min(unknown)})
    company.marking_preferences.filter(project__in=markable).delete()
    MarkingPreference.objects.bulk_create(
        MarkingPreference(company=company, project_id=pk, stance=stance) for pk, stance in stances.items()
    )


@locks("round")
def ask_for_declarations(*, actor: User, round: Round) -> int:
    """Writes once to each person who may mark. Returns how many that is."""
    contacts = Contact.objects.filter(company__round=round).exclude(company__marking_terms__upper=0)
    contacts = contacts.exclude(company__in=away(round))
    asked = round.letters.filter(kind="company-marking-request").values("contact__user")
    if not (
        count := letters.send_to_all("company-marking-request", round, contacts.exclude(user__in=asked), sender=actor)
    ):
        raise ValidationError(_("Every marker with an address has been asked already."))
    marking_of(round).save()
    record(round, actor, gettext_noop("Asked the markers for their expertise and conflicts"))
    return count


def forget_marker(round: Round, user: User) -> None:
    """For each company whose only contact is erased. With their conflicts gone, it must mark nobody."""
    others = Contact.objects.filter(company__round=round).exclude(user=user).values("company")
    levels = {"target": None, "upper": 0} if uses_markers(round) else {}
    for company in round.companies.filter(contacts__user=user).exclude(pk__in=others):
        company.marking_preferences.all().delete()
        company.marking_conflicts.all().delete()
        store_terms(company, expertise="", **levels)
