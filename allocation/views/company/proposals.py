"""What a contact can ask for: a project, a change to one, and a colleague."""

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import permissions
from allocation.forms.roster.projects import ColleagueForm, ProposalForm
from allocation.models import Company, Project, Proposal, Round
from allocation.services.roster import companies, proposals
from allocation.views.base.access import SignedInRequest, company_view
from allocation.views.base.editing import as_edit
from allocation.views.base.kept_work import bind_kept, keeps_work
from allocation.views.base.submission import attempt, bind, done, of_mail, submit


@keeps_work
@company_view
def propose(request: SignedInRequest, round: Round, company_id: int) -> HttpResponse:
    return _proposal_page(request, round, _own_company(request, round, company_id))


@keeps_work
@company_view
def propose_change(request: SignedInRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(permissions.projects_offered_by(request.user), round=round, pk=project_id)
    own = round.companies.supervising([project]).filter(contacts__user=request.user).earliest("pk")
    waiting = Proposal.objects.filter(project=project, company__in=project.supervisors).first()
    return _proposal_page(request, round, own, project, waiting)


@keeps_work
@company_view
def edit(request: SignedInRequest, round: Round, proposal_id: int) -> HttpResponse:
    proposal = _own_proposal(request, round, proposal_id)
    return _proposal_page(request, round, proposal.company, proposal.project, proposal)


@company_view.post
def withdraw(request: SignedInRequest, round: Round, proposal_id: int) -> HttpResponse:
    proposal = _own_proposal(request, round, proposal_id)
    attempt(
        request, _("The proposal is withdrawn."), proposals.withdraw_proposal, actor=request.user, proposal=proposal
    )
    return redirect("company-round", round.pk)


@company_view
def invite_colleague(request: SignedInRequest, round: Round, company_id: int) -> HttpResponse:
    company, form = _own_company(request, round, company_id), bind(request, ColleagueForm)
    back = reverse("company-round", args=[round.pk])
    if contact := submit(form, companies.invite_colleague, actor=request.user, company=company):
        return done(request, of_mail(_("%(contact)s gets a link of their own by mail.") % {"contact": contact}), back)
    context = {"company": company, "form": form, "back": back}
    return render(request, "allocation/company/colleague.html", context)


def _proposal_page(
    request: SignedInRequest,
    round: Round,
    company: Company,
    project: Project | None = None,
    proposal: Proposal | None = None,
) -> HttpResponse:
    back, source = reverse("company-round", args=[round.pk]), proposal or project
    initial = proposals.proposed_values(source) if source else {}
    form = bind_kept(request, ProposalForm, round=round, initial=initial)
    if source:
        as_edit(form)
    if not form.is_bound and not proposals.takes_proposals(round):
        return redirect(back)
    is_preview = "preview" in form.data
    subject = {"company": company, "project": project, "proposal": proposal}
    if request.method == "POST" and not is_preview and submit(form, proposals.propose, actor=request.user, **subject):
        return done(request, of_mail(_("Thank you. You will get a mail when the coordinator has read it.")), back)
    # The form leaves out the fields that this round does not use.
    sample = is_preview and form.is_valid() and proposals.proposed_values(source or Proposal()) | form.cleaned_data
    context = {"form": form, "back": back, "sample": sample}
    return render(request, "allocation/company/proposal.html", context | subject)


def _own_company(request: SignedInRequest, round: Round, company_id: int) -> Company:
    return get_object_or_404(round.companies, contacts__user=request.user, pk=company_id)


def _own_proposal(request: SignedInRequest, round: Round, proposal_id: int) -> Proposal:
    still_theirs = Proposal.objects.filter(
        Q(project=None) | Q(project__in=permissions.projects_offered_by(request.user))
    )
    return get_object_or_404(still_theirs, company__round=round, company__contacts__user=request.user, pk=proposal_id)
