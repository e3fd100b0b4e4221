"""A coordinator on the pages of a student or a company: to change a list, or to look without storing anything."""

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Company, Project, Round, Student
from allocation.services.ranking import rankings
from allocation.views.applicants import ApplicantsPage
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.submission import attempt
from allocation.views.company.round import projects_page
from allocation.views.coordinator.base.pages import confirmation_page
from allocation.views.student.ranking import RankingPage
from allocation.views.student.round import standing_page


@change_view
def enter_list(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("student", args=[round.pk, student.pk])
    return RankingPage(request, student, back=back).respond()


@change_view
def remove_list(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    back = reverse("student", args=[round.pk, student.pk])
    if request.method == "POST":
        success = _("The list of %(student)s is removed.") % {"student": student}
        attempt(request, success, rankings.remove_list, actor=request.user, student=student)
        return redirect(back)
    lead = _(
        "They stay in the round as a student without a list, and are told if they have a receipt for it. Earlier runs "
        "stay as they are. This cannot be undone."
    )
    title = _("Remove the list of %(student)s?") % {"student": student}
    return confirmation_page(request, title=title, lead=lead, button=_("Remove the list"), back=back)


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
    if company not in project.supervisors:
        raise Http404
    back = reverse("company-preview", args=[round.pk, company.pk])
    return ApplicantsPage(request, [project], "base.html", back, editable=True, preview=True).respond()
