from typing import Any

from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.collation import as_read, by_name
from allocation.models import Draft, Round
from allocation.models.projects import supervised_count
from allocation.permissions import companies_may_see_applicants
from allocation.services.ranking import progress, questions
from allocation.services.roster.participation import unranked_projects
from allocation.services.rounds import reminders
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.narrowing import narrowed
from allocation.views.base.paging import page_of, searched
from allocation.views.base.submission import attempt, of_mail


@coordinator_view.get
def students(request: SignedInRequest, round: Round) -> HttpResponse:
    groups = {"asked-again": progress.asked_again(round), "withdrawn": round.students.withdrawn()}
    shown, waiting = request.GET.get("show", ""), questions.unanswered(round)
    groups["unanswered"] = round.students.filter(pk__in=[student.pk for student in waiting])
    found = searched(request, groups.get(shown, round.students.silent()), "name", "key", "user__email")
    rows = (
        narrowed(request, found)
        .select_related("user")
        .annotate(
            has_draft=Exists(Draft.objects.filter(student=OuterRef("pk"))),
            mail_is_stuck=Exists(progress.troubled_letters(round).filter(student=OuterRef("pk"))),
        )
    )
    context = {
        "page": page_of(request, rows.order_by(by_name(), "pk")),
        "among": narrowed(request, round.students.active()).count(),
        "shown": shown if shown in groups else "silent",
        "asked_again": groups["asked-again"].count(),
        "unanswered": len(waiting),
    }
    return _page(request, round, "students", context)


@coordinator_view.get
def companies(request: SignedInRequest, round: Round) -> HttpResponse:
    rows = searched(request, round.companies.all(), "name").annotate(
        unranked=supervised_count(pk__in=unranked_projects(round).values("pk")),
        ranked=supervised_count(withdrawn_at=None, ranked_at__isnull=False),
        is_silent=Exists(progress.silent_companies(round).filter(pk=OuterRef("pk"))),
    )
    page = page_of(request, rows.prefetch_related("contacts__user").order_by("-is_silent", as_read("name")))
    return _page(request, round, "companies", {"page": page})


@coordinator_view.get
def demand(request: SignedInRequest, round: Round) -> HttpResponse:
    demands = progress.demand(round)
    page = page_of(request, demands)
    context = {
        "page": page,
        "scale": max((max(row.applicants, row.project.seats) for row in page), default=0),
        "below_minimum": sum(row.applicants < row.project.lower for row in demands),
        "withdrawn": round.projects.public().exclude(withdrawn_at=None).order_by(by_name(), "pk"),
    }
    return _page(request, round, "demand", context)


@coordinator_view.get
def mail(request: SignedInRequest, round: Round) -> HttpResponse:
    letters = progress.troubled_letters(round).select_related("mail", "student", "contact__user")
    context = {"page": page_of(request, letters.order_by("mail__state", "-pk")), "counts": progress.mail_counts(round)}
    return _page(request, round, "mail", context)


def _page(request: SignedInRequest, round: Round, tab: str, context: dict[str, Any]) -> HttpResponse:
    summary = {
        "tab": tab,
        "now": timezone.now(),
        "headcount": progress.headcount(round),
        "silent_companies": progress.silent_companies(round).count(),
        "companies_have_begun": companies_may_see_applicants(round),
        "troubled": progress.troubled_letters(round).count(),
        "can_remind": reminders.students_to_remind(round).exists() | reminders.contacts_to_remind(round).exists(),
    }
    return render(request, f"allocation/coordinator/ranking/progress/{tab}.html", summary | context)


@coordinator_view.post
def remind(request: SignedInRequest, round: Round) -> HttpResponse:
    attempt(request, of_mail(_("The reminders are in the outbox.")), reminders.remind, actor=request.user, round=round)
    return redirect("progress", round.pk)


@coordinator_view.post
def retry(request: SignedInRequest, round: Round) -> HttpResponse:
    success = _("The failed mail is in the outbox again.")
    attempt(request, success, progress.retry_failed_letters, actor=request.user, round=round)
    return redirect("progress-mail", round.pk)
