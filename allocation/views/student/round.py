from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation import permissions
from allocation.forms.ranking import RankingForm
from allocation.models import Student
from allocation.services import publishing, rankings
from allocation.views.access import SignedInRequest, student_view
from allocation.views.paging import page_of
from allocation.views.submission import bind, submit


@student_view
@require_safe
def standing(request: SignedInRequest, student: Student) -> HttpResponse:
    """Where the student stands: their list, and their place once it is published."""
    round = student.round
    run = publishing.published_run(round)
    placement = run.placements.filter(student=student).select_related("team__project__company").first() if run else None
    team = placement.team if placement else None
    context = {
        "round": round,
        "student": student,
        "ranking": rankings.list_of(student),
        "may_rank": permissions.students_may_rank(round),
        "may_browse": permissions.students_may_browse(round),
        "is_published": run is not None,
        "team": team,
        "coordinators": round.coordinators.select_related("user"),
    }
    if team:
        teammates = round.students.filter(placements__team=team).exclude(pk=student.pk)
        context["teammates"] = page_of(request, teammates.order_by("name", "key"))
        if team.project and team.project.company:
            context["contacts"] = team.project.company.contacts.select_related("user")
    return render(request, "allocation/student/standing.html", context)


@student_view
def rank(request: SignedInRequest, student: Student) -> HttpResponse:
    round = student.round
    if not permissions.students_may_browse(round):
        return redirect("student-round", round.pk)
    form = bind(request, RankingForm, round=round, ranking=rankings.list_of(student))
    if submit(form, rankings.submit_list, actor=request.user, student=student):
        messages.success(request, _("Your list is saved. You can change it until ranking closes."))
        return redirect("student-round", round.pk)
    context = {
        "round": round,
        "form": form,
        "may_rank": permissions.students_may_rank(round),
        "projects": page_of(request, round.projects.select_related("company").order_by("name", "key")),
    }
    return render(request, "allocation/student/rank.html", context)
