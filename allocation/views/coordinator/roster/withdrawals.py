from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from allocation.collation import by_name
from allocation.forms.rounds.schedule import AskAgainForm
from allocation.models import Phase, Project, Round, Student
from allocation.permissions import students_may_rank
from allocation.services.roster import withdrawals
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.paging import page_of
from allocation.views.base.submission import attempt, bind, done, submit
from allocation.views.coordinator.base.pages import confirmation_page


def _onwards(round: Round, back: str) -> str:
    """A withdrawal leaves a published allocation in need of an amendment."""
    return reverse("publication-repair", args=[round.pk]) if round.phase == Phase.PUBLISHED else back


@change_view
def withdraw_student(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("student", args=[round.pk, student.pk])
    if request.method == "POST":
        success = _("%(student)s is withdrawn.") % {"student": student}
        attempt(request, success, withdrawals.withdraw_student, actor=request.user, student=student)
        return redirect(_onwards(round, back))
    lead = _(
        "They are left out of every later run, and told so if they know of the round. Their list is kept, so you can "
        "bring them back."
    )
    if round.phase == Phase.PUBLISHED:
        lead += " " + _("The published allocation stays as it is until you repair it.")
    title = _("Withdraw %(student)s?") % {"student": student}
    return confirmation_page(request, title=title, lead=lead, button=_("Withdraw the student"), back=back)


@coordinator_view.post
def reinstate_student(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    success = _("%(student)s takes part again.") % {"student": student}
    attempt(request, success, withdrawals.reinstate_student, actor=request.user, student=student)
    return redirect("student", round.pk, student.pk)


@change_view
def withdraw_project(request: SignedInRequest, round: Round, project: Project) -> HttpResponse:
    page = page_of(request, withdrawals.affected_by(project).select_related("user").order_by(by_name(), "pk"))
    can_ask = bool(page) and round.phase not in (Phase.SETUP, Phase.PUBLISHED)
    form = bind(request, AskAgainForm, round=round) if can_ask else bind(request, forms.Form)
    pinned = get_text_list([str(pin.student) for pin in withdrawals.pins_at(project)], _("and"))
    if submit(form, withdrawals.withdraw_project, actor=request.user, project=project):
        if pinned:
            messages.warning(request, _("The pins of %(students)s no longer count.") % {"students": pinned})
        back = reverse("projects", args=[round.pk])
        return done(request, _("%(project)s is withdrawn.") % {"project": project}, _onwards(round, back))
    context = {"project": project, "page": page, "form": form, "can_ask": can_ask, "is_open": students_may_rank(round)}
    return render(request, "allocation/coordinator/roster/withdraw_project.html", context | {"pinned": pinned})


@coordinator_view.post
def reinstate_project(request: SignedInRequest, round: Round, project: Project) -> HttpResponse:
    success = _("%(project)s is on offer again.") % {"project": project}
    attempt(request, success, withdrawals.reinstate_project, actor=request.user, project=project)
    return redirect("projects", round.pk)
