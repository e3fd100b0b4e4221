from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from allocation import permissions
from allocation.bounds import describe_percent
from allocation.collation import as_read, by_name
from allocation.listing_order import in_catalogue
from allocation.models import Company, Contact, Placement, Project, Proposal, ResourceUse, Round, Run, SecondRound
from allocation.models.projects import supervised_count
from allocation.services.base.features import features_of
from allocation.services.publishing import publications, replies
from allocation.services.publishing.team_profiles import TeamProfile, team_profiles
from allocation.services.ranking import applicants, assessments, company_drafts
from allocation.services.roster import own_projects, proposals
from allocation.services.roster.supervisors import has_supervisors
from allocation.views.base.access import SignedInRequest, company_view
from allocation.views.base.paging import page_of
from allocation.views.company.loads import load_cards
from allocation.views.company.marking import marking_card


class Member(NamedTuple):
    team_number: int | None
    place: Placement
    profile: TeamProfile | None


class ProjectCard(NamedTuple):
    project: Project
    rank_url: str
    may_rank: bool
    applicants: int
    newcomers: int
    team: list[Member]
    resources: list[ResourceUse]
    change: Proposal | None
    has_draft: bool
    share: str
    """The reader's part of its load, if it has several supervisors."""

    @property
    def is_done(self) -> bool:
        return self.project.ranked_at is not None and not (self.newcomers or self.has_draft)


@company_view.get
def projects(request: SignedInRequest, round: Round) -> HttpResponse:
    own = round.companies.filter(contacts__user=request.user)
    return projects_page(request, round, own, lambda project: reverse("company-rank", args=[round.pk, project.pk]))


def projects_page(
    request: SignedInRequest,
    round: Round,
    companies: QuerySet[Company],
    rank_url: Callable[[Project], str],
    *,
    preview: bool = False,
) -> HttpResponse:
    """The projects of `companies`, which is nearly always one, each with its team once that is published."""
    shown_to_them = Q(own_project=None) | Q(withdrawn_at=None)
    offered = round.projects.supervised_by(companies).filter(shown_to_them).with_supervisors()
    offered = offered.select_related("own_project__student")
    run = publications.published_run(round)
    # Once places are published, the projects with students matter most.
    with_students = [Exists(run.teams.filter(project=OuterRef("pk"), placed__gt=0)).desc()] if run else []
    page = page_of(request, offered.order_by(*with_students, in_catalogue(round), "pk"), size=20)
    shown = list(page)
    counts = applicants.count_by_project(assessments.applications_to(shown))
    late, teams = applicants.count_by_project(applicants.late_applications(shown)), _teams(run, shown)
    resources = _resources(run, shown)
    # A preview is read by a coordinator, who sees no profiles.
    profiles = team_profiles(run, shown, features_of(round)) if run and not preview else {}
    changes = {p.project_id: p for p in Proposal.objects.filter(project__in=shown).select_related("company")}
    contacts = Prefetch("contacts", Contact.objects.select_related("user").order_by("pk"))
    counted = companies.annotate(offers=supervised_count(withdrawn_at=None, own_project=None))
    hosts = list(counted.prefetch_related(contacts).order_by(as_read("name")))
    windows = [permissions.company_window(round, company) for company in hosts]
    in_time = {host for host, window in zip(hosts, windows, strict=True) if window.is_open}
    drafts = list(company_drafts.drafts_by(request.user, round).values_list("project", "contact__company"))
    offers = [
        ProjectCard(
            project,
            rank_url(project),
            may_rank=not in_time.isdisjoint(project.supervisors) and not project.withdrawn_at,
            applicants=counts.get(project.pk, 0),
            newcomers=late.get(project.pk, 0),
            team=[Member(p.team_number, p, profiles.get(p.student_id or 0)) for p in teams[project.pk]],
            resources=resources[project.pk],
            change=change if (change := changes.get(project.pk)) and change.company in project.supervisors else None,
            has_draft=any(pk == project.pk or (pk is None and _supervises(host, project)) for pk, host in drafts),
            share=_share(project, hosts),
        )
        for project in shown
    ]
    context = {
        "preview": preview,
        "page": page,
        "offers": offers,
        "companies": hosts,
        "rank_as_one": [host for host in hosts if host in in_time and host.offers > 1],
        "loads": load_cards(round, hosts, run),
        "marking": marking_card(round, hosts),
        "shows_demand": has_supervisors(round) and permissions.students_may_browse(round),
        "proposals": list(Proposal.objects.filter(company__in=companies, project=None).order_by("pk")),
        "sent_back": Proposal.objects.filter(company__in=companies).exclude(returned_at=None).exists(),
        "own_projects": []
        if run
        else own_projects.addressed_to(companies).waiting().select_related("student").order_by("pk"),
        "takes_proposals": proposals.takes_proposals(round),
        "window": max(windows, key=lambda window: window.is_open),
        "is_done": all(o.is_done for o in offers if o.may_rank and o.applicants),
        "sees_applicants": permissions.companies_may_see_applicants(round),
        "students_still_rank": permissions.students_may_rank(round),
        "asks_replies": features_of(round).replies,
        "is_published": run is not None,
        "second": SecondRound.under_way(round),
        "coordinators": round.coordinators.named(),
    }
    return render(request, "allocation/company/projects.html", context)


def _supervises(company_id: int, project: Project) -> bool:
    return any(company.pk == company_id for company in project.supervisors)


def _share(project: Project, hosts: Sequence[Company]) -> str:
    shares = project.load_shares
    return (
        describe_percent(sum((shares[host] for host in hosts if host in shares), Fraction())) if len(shares) > 1 else ""
    )


def _resources(run: Run | None, projects: Sequence[Project]) -> dict[int | None, list[ResourceUse]]:
    given: dict[int | None, list[ResourceUse]] = defaultdict(list)
    if run:
        for use in run.resource_uses.filter(team__project__in=projects).select_related("team").order_by("pk"):
            given[use.team.project_id if use.team else None].append(use)
    return given


def _teams(run: Run | None, projects: Sequence[Project]) -> dict[int | None, list[Placement]]:
    teams: dict[int | None, list[Placement]] = defaultdict(list)
    if run:
        placed = replies.with_replies(run.placements.filter(team__project__in=projects).exclude(student=None))
        for placement in placed.select_related("team", "student__user").order_by(
            "team_number", by_name("student__"), "pk"
        ):
            teams[placement.team.project_id if placement.team else None].append(placement)
    return teams
