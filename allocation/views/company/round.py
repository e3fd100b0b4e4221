from collections import defaultdict

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from allocation import permissions
from allocation.models import Placement, Round, Student
from allocation.services import publishing
from allocation.views.access import SignedInRequest, company_view
from allocation.views.paging import page_of
from allocation.views.tiers import tiers_page


@company_view
@require_safe
def projects(request: SignedInRequest, round: Round) -> HttpResponse:
    """The contact's projects, each with its team once that is published."""
    offered = permissions.projects_offered_by(request.user).filter(round=round).select_related("company")
    counted = offered.annotate(applicants=Count("choices", filter=Q(choices__student__leftover=False)))
    page = page_of(request, counted.order_by("name", "pk"), size=20)
    run = publishing.published_run(round)
    teams: dict[int | None, list[Student]] = defaultdict(list)
    if run:
        placed = Placement.objects.filter(run=run, team__project__in=[project.pk for project in page])
        for placement in placed.select_related("team", "student__user").order_by("student__name", "student__key"):
            if placement.student and placement.team:
                teams[placement.team.project_id].append(placement.student)
    context = {
        "round": round,
        "page": page,
        "projects": [(project, teams[project.pk]) for project in page],
        "is_published": run is not None,
        "may_rank": permissions.companies_may_rank(round),
        "sees_applicants": permissions.companies_may_see_applicants(round),
        "coordinators": round.coordinators.select_related("user"),
    }
    return render(request, "allocation/company/projects.html", context)


@company_view
def rank_applicants(request: SignedInRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(permissions.projects_offered_by(request.user), round=round, pk=project_id)
    back = reverse("company-round", args=[round.pk])
    if not permissions.companies_may_see_applicants(round):
        return redirect(back)
    return tiers_page(request, project, frame="base.html", back=back, editable=permissions.companies_may_rank(round))
