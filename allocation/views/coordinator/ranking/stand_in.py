"""A coordinator on the pages of a student or a company: to enter a list, or to look without storing anything."""

from django.http import Http404, HttpResponse
from django.urls import reverse

from allocation.models import Company, Project, Round, Student
from allocation.views.applicants import ApplicantsPage
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.company.round import projects_page
from allocation.views.student.ranking import RankingPage
from allocation.views.student.round import standing_page


@change_view
def enter_list(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("student", args=[round.pk, student.pk])
    return RankingPage(request, student, back=back).respond()


@coordinator_view.get
def preview_student(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    rank_url = reverse("student-preview-rank", args=[round.pk, student.pk])
    return standing_page(request, student, rank_url=rank_url, preview=True)


@coordinator_view
def preview_ranking(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("student-preview", args=[round.pk, student.pk])
    return RankingPage(request, student, back=back, preview=True).respond()


@coordinator_view.get
def preview_company(request: SignedInRequest, round: Round, company: Company) -> HttpResponse:
    def rank_url(project: Project) -> str:
        return reverse("company-preview-rank", args=[round.pk, company.pk, project.pk])

    return projects_page(request, round, round.companies.filter(pk=company.pk), rank_url, preview=True)


@coordinator_view
def preview_applicants(request: SignedInRequest, round: Round, company: Company, project: Project) -> HttpResponse:
    if project.company != company:
        raise Http404
    back = reverse("company-preview", args=[round.pk, company.pk])
    return ApplicantsPage(request, [project], "base.html", back, editable=True, preview=True).respond()
