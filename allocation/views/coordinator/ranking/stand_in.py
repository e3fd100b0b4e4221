"""A coordinator on the pages of a student or a company: to enter a list, or to look without storing anything."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from allocation.models import Project, Round
from allocation.views.applicants import ApplicantsPage
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.company.round import projects_page
from allocation.views.student.ranking import RankingPage
from allocation.views.student.round import standing_page


@change_view
def enter_list(request: SignedInRequest, round: Round, student_id: int) -> HttpResponse:
    student, back = get_object_or_404(round.students, pk=student_id), reverse("student", args=[round.pk, student_id])
    return RankingPage(request, student, frame="base.html", back=back).respond()


@coordinator_view.get
def preview_student(request: SignedInRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    rank_url = reverse("student-preview-rank", args=[round.pk, student_id])
    return standing_page(request, student, rank_url=rank_url, preview=True)


@coordinator_view
def preview_ranking(request: SignedInRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    back = reverse("student-preview", args=[round.pk, student_id])
    return RankingPage(request, student, frame="base.html", back=back, preview=True).respond()


@coordinator_view.get
def preview_company(request: SignedInRequest, round: Round, company_id: int) -> HttpResponse:
    company = get_object_or_404(round.companies, pk=company_id)

    def rank_url(project: Project) -> str:
        return reverse("company-preview-rank", args=[round.pk, company.pk, project.pk])

    return projects_page(request, round, round.companies.filter(pk=company.pk), rank_url, preview=True)


@coordinator_view
def preview_applicants(request: SignedInRequest, round: Round, company_id: int, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects, company=company_id, pk=project_id)
    back = reverse("company-preview", args=[round.pk, company_id])
    return ApplicantsPage(request, [project], "base.html", back, editable=True, preview=True).respond()
