from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.forms.roster.projects import CoordinatorsProjectForm
from allocation.listing_order import in_catalogue
from allocation.models import Project, Round
from allocation.roster_fields.projects import PROJECT_FIELDS
from allocation.services.ranking.applicants import count_by_project
from allocation.services.ranking.assessments import applications_to
from allocation.services.roster import projects
from allocation.services.roster.withdrawals import WITHDRAW_FIRST, affected_by, needs_withdrawing_first
from allocation.views.applicants import ApplicantsPage
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.editing import bind_edit
from allocation.views.base.paging import page_of, searched
from allocation.views.base.submission import done, submit
from allocation.views.coordinator.base.pages import confirmation_page, form_page


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    found = searched(request, round.projects.public(), "name", "key", "company__name", "co_supervisions__company__name")
    found = round.projects.filter(pk__in=found.values("pk")).with_supervisors()
    page = page_of(request, found.order_by(in_catalogue(round), "pk"))
    applicants = count_by_project(applications_to(list(page)))
    context = {
        "page": page,
        "rows": [(project, applicants.get(project.pk, 0)) for project in page],
        "shows_ranking": round.has_company_phase or round.marks_decide or any(project.ranked_at for project in page),
    }
    return render(request, "allocation/coordinator/roster/projects.html", context)


def _project_page(request: SignedInRequest, round: Round, project: Project | None = None) -> HttpResponse:
    initial = PROJECT_FIELDS.values_of(project) | {"name": str(project)} if project else {}
    form = bind_edit(request, CoordinatorsProjectForm, round=round, project=project, initial=initial)
    back = reverse("own-projects" if project and project.is_private else "projects", args=[round.pk])
    if saved := submit(form, projects.save_project, actor=request.user, round=round, project=project):
        if initial.get("upper") and not saved.upper and not saved.withdrawn_at and affected_by(saved).exists():
            closed = _("%(project)s has no seats now, so it is closed. To tell those who listed it, withdraw it.")
            return done(request, closed % {"project": saved}, "project-withdraw", round.pk, saved.pk)
        return done(request, _("%(project)s is saved.") % {"project": saved}, back)
    removal = project and reverse("project-remove", args=[round.pk, project.pk])
    withdrawal = project and {
        "url": reverse("project-withdraw", args=[round.pk, project.pk]),
        "label": _("Bring back") if project.withdrawn_at else _("Withdraw"),
    }
    if project and project.is_private:
        removal = withdrawal = None
    title, button = str(project or _("Add a project")), _("Save the project")
    return form_page(request, form, title=title, button=button, back=back, removal=removal, withdrawal=withdrawal)


add, edit = change_view(_project_page), coordinator_view(_project_page)


@change_view
def remove(request: SignedInRequest, round: Round, project: Project) -> HttpResponse:
    back = reverse("projects", args=[round.pk])
    if project.is_private:
        return redirect("own-project", round.pk, project.own_project.pk)
    if needs_withdrawing_first(project):
        messages.info(request, str(WITHDRAW_FIRST))
        return redirect("project-withdraw", round.pk, project.pk)
    if request.method == "POST":
        projects.remove_project(actor=request.user, project=project)
        return done(request, _("%(project)s is removed.") % {"project": project}, back)
    lists = project.choices.count()
    lead = ngettext(
        "It is taken off %d student's list, and its ranking and rules go with it. Earlier runs still show it.",
        "It is taken off %d students' lists, and its ranking and rules go with it. Earlier runs still show it.",
        lists,
    )
    title = _("Remove %(project)s?") % {"project": project}
    return confirmation_page(request, title=title, lead=lead % lists, button=_("Remove the project"), back=back)


@coordinator_view
def rank_applicants(request: SignedInRequest, round: Round, project: Project) -> HttpResponse:
    back = reverse("projects", args=[round.pk])
    frame = "allocation/coordinator/base/frame.html"
    return ApplicantsPage(request, [project], frame, back, editable=not round.uses_marks).respond()
