"""The groups that apply as one. An address names a group by any of its members."""

from collections import defaultdict
from typing import NamedTuple

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.collation import reading_key
from allocation.forms.roster.groups import GroupForm
from allocation.models import Choice, Project, Round, Student
from allocation.services.roster.eligibility import obstacle
from allocation.services.roster.groups import membership
from allocation.services.roster.groups.members import hindrance, names_of, partners_of
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.editing import bind_edit
from allocation.views.base.paging import page_of, searched
from allocation.views.base.submission import bind, done, submit
from allocation.views.coordinator.base.pages import confirmation_page, form_page
from matchround.files import mean_marks
from matchround.market import Score


class GroupRow(NamedTuple):
    name: str
    members: list[Student]
    mark: Score | None
    projects: list[Project]
    unreachable: list[Project]


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    groups = round.students.groups()
    found = searched(request, round.students.grouped(), "group", "name", "key", "user__email")
    page = page_of(request, sorted(groups.keys() & set(found.values_list("group", flat=True)), key=reading_key))
    shown = {name: groups[name] for name in page}
    students = round.students.in_bulk([pk for pks in shown.values() for pk in pks])
    own_marks = {pk: s.score for pk, s in students.items() if s.score is not None}
    marks = mean_marks(shown.values(), own_marks) if round.marks_count else {}
    lists = defaultdict(list)
    choices = Choice.objects.filter(student__in=[pks[0] for pks in shown.values()], student__leftover=False)
    for choice in choices.filter(project__withdrawn_at=None).select_related("project").order_by("rank", "pk"):
        lists[choice.student_id].append(choice.project)
    rows = []
    for name, pks in shown.items():
        members, listed = [students[pk] for pk in pks], lists[pks[0]]
        unreachable = [each for each in listed if obstacle(each, members[0]) or hindrance(each, members[1:])]
        rows.append(GroupRow(name, members, marks.get(pks[0]), listed, unreachable))
    alone = round.students.active().count() - sum(map(len, groups.values()))
    context = {"page": page, "rows": rows, "number": len(groups), "alone": alone}
    return render(request, "allocation/groups/index.html", context)


@change_view
def add(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, GroupForm, round=round), reverse("groups", args=[round.pk])
    if submit(form, membership.save_group, actor=request.user, round=round):
        return done(request, _("The group is saved."), back)
    lead = _("If they have different lists, all get the one that was submitted last.")
    return form_page(request, form, title=_("Form a group"), lead=lead, button=_("Save the group"), back=back)


@change_view
def edit(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("groups", args=[round.pk])
    if not (partners := partners_of(student)):
        return _gone(request, student, back)
    form = bind_edit(request, GroupForm, round=round, initial={"students": [student, *partners], "name": student.group})
    if submit(form, membership.save_group, actor=request.user, round=round, replaces=student.group):
        return done(request, _("The group is saved."), back)
    lead = _("Whoever joins takes the group's list, and whoever is taken out keeps a copy.")
    title, removal = _("Change a group"), reverse("group-dissolve", args=[round.pk, student.pk])
    return form_page(request, form, title=title, lead=lead, button=_("Save the group"), back=back, removal=removal)


@change_view
def dissolve(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("groups", args=[round.pk])
    if not (partners := partners_of(student)):
        return _gone(request, student, back)
    if request.method == "POST":
        membership.dissolve_group(actor=request.user, round=round, name=student.group)
        return done(request, _("The group is dissolved."), back)
    lead = _("%s then apply alone, each with a copy of the list.") % names_of([student, *partners])
    return confirmation_page(request, title=_("Dissolve the group?"), lead=lead, button=_("Dissolve it"), back=back)


def _gone(request: SignedInRequest, student: Student, back: str) -> HttpResponse:
    messages.warning(request, _("%(student)s is in no group now, so nothing was changed.") % {"student": student})
    return redirect(back)
