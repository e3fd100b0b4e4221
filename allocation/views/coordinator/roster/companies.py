from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.collation import as_read
from allocation.forms.roster.projects import CompanyForm
from allocation.models import Company, Round
from allocation.models.projects import supervised_count
from allocation.services.roster import companies
from allocation.services.roster.supervisors import has_supervisors, says_supervisor
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.editing import bind_edit
from allocation.views.base.paging import page_of, searched
from allocation.views.base.submission import done, submit
from allocation.views.coordinator.base.pages import confirmation_page, form_page


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    found = searched(request, round.companies.all(), "name").annotate(offers=supervised_count())
    page = page_of(request, found.prefetch_related("contacts__user").order_by(as_read("name")))
    return render(
        request,
        "allocation/coordinator/roster/companies.html",
        {"page": page, "has_loads": has_supervisors(round), "says_supervisor": says_supervisor(round)},
    )


def _company_page(request: SignedInRequest, round: Round, company: Company | None = None) -> HttpResponse:
    initial = {}
    if company:
        contacts = company.contacts.order_by("pk").values_list("name", "user__email")
        lines = (f"{name} <{email}>" if name else email for name, email in contacts)
        initial = {"name": company.name, "contacts": "\n".join(lines)}
    form, back = bind_edit(request, CompanyForm, initial=initial), reverse("companies", args=[round.pk])
    if saved := submit(form, companies.save_company, actor=request.user, round=round, company=company):
        return done(request, _("%(company)s is saved.") % {"company": saved}, back)
    removal = company and reverse("company-remove", args=[round.pk, company.pk])
    adding, button = _("Add a company"), _("Save the company")
    if says_supervisor(round):
        adding, button = _("Add a supervisor"), _("Save the supervisor")
    return form_page(request, form, title=str(company or adding), button=button, back=back, removal=removal)


add, edit = change_view(_company_page), coordinator_view(_company_page)


@change_view
def remove(request: SignedInRequest, round: Round, company: Company) -> HttpResponse:
    back = reverse("companies", args=[round.pk])
    if request.method == "POST":
        companies.remove_company(actor=request.user, company=company)
        return done(request, _("%(company)s is removed.") % {"company": company}, back)
    title = _("Remove %(company)s?") % {"company": company}
    lead = _("Its contacts lose their access. Its projects stay in the round, without it.")
    button = _("Remove the company")
    if has_supervisors(round) and says_supervisor(round):
        lead = _("They lose their access and their load. Their projects stay, with any co-supervisors.")
        button = _("Remove the supervisor")
    if company.own_projects.live().exists():
        lead += " " + _("The students' own projects that have no other supervisor end, and those students are told.")
    return confirmation_page(request, title=title, lead=lead, button=button, back=back)
