from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.forms.tiers import TiersForm
from allocation.models import Project
from allocation.services import assessments
from allocation.views.access import SignedInRequest
from allocation.views.paging import page_of
from allocation.views.submission import bind, submit

APPLICANTS_PER_PAGE = 200


def tiers_page(request: SignedInRequest, project: Project, *, frame: str, back: str, editable: bool) -> HttpResponse:
    """The page on which a company, or a coordinator in its place, sorts a project's applicants."""
    page = page_of(request, assessments.applicants_of(project), APPLICANTS_PER_PAGE)
    form = bind(request, TiersForm, applicants=list(page), standings=assessments.standings_at(project))
    if submit(form, assessments.save_standings, actor=request.user, project=project):
        messages.success(request, _("The ranking for %(project)s is saved.") % {"project": project})
        return redirect(f"{request.path}?page={page.next_page_number()}" if page.has_next() else back)
    context = {"round": project.round, "project": project, "page": page, "form": form}
    return render(request, "allocation/tiers.html", context | {"frame": frame, "back": back, "editable": editable})
