"""The log of who did what."""

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.downloads import download
from allocation.models import AuditEntry, Round
from allocation.tickets import mention, with_names
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.paging import page_of, searched
from matchround.files import csv_bytes

MOST_STUDENTS_SEARCHED = 20


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    page = page_of(request, _matching(request, round).select_related("actor").order_by("-pk"))
    entries = zip(page, with_names(round, (entry.subject for entry in page)), strict=True)
    return render(request, "allocation/coordinator/base/activity.html", {"page": page, "entries": entries})


def _matching(request: SignedInRequest, round: Round) -> QuerySet[AuditEntry]:
    """The log knows students by ticket, so a name is looked up first."""
    entries = round.audit_entries.all()
    if not request.GET.get("q", "").strip():
        return entries
    about = Q()
    students = searched(request, round.students.all(), "name", "key")
    for ticket in students.values_list("ticket", flat=True)[:MOST_STUDENTS_SEARCHED]:
        about |= Q(subject__contains=mention(ticket))
    found = searched(request, entries, "action", "subject", "actor__name", "actor__email")
    return found | entries.filter(about) if about else found


@coordinator_view.get
def csv(request: SignedInRequest, round: Round) -> HttpResponse:
    entries = list(round.audit_entries.order_by("pk").values_list("at", "actor__email", "action", "subject"))
    subjects = with_names(round, (entry[-1] for entry in entries))
    rows = [
        (timezone.localtime(at).isoformat(timespec="seconds"), actor, _(action), subject)
        for (at, actor, action, _by_ticket), subject in zip(entries, subjects, strict=True)
    ]
    return download(csv_bytes([(_("When"), _("Who"), _("What"), _("Subject")), *rows]), f"{round} activity", "csv")
