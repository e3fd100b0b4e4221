"""The students' replies to their places."""

from typing import Any

from django.db.models import F, Prefetch, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.collation import by_name
from allocation.models import Round, Student
from allocation.services.base import features
from allocation.services.publishing import publications, replies
from allocation.services.runs.aftermath import declines_in
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.narrowing import narrowed
from allocation.views.base.paging import page_of, searched
from allocation.views.base.submission import attempt


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    run, answer = publications.published_run(round), request.GET.get("answer", "")
    context: dict[str, Any] = {"run": run, "is_asked": features.features_of(round).replies}
    if run:
        declines = Prefetch("replies", declines_in(round).select_related("project").order_by("pk"), "declines")
        rows = replies.students_asked(run).filter(replies.ANSWERS.get(answer, Q())).prefetch_related(declines)
        rows = narrowed(request, searched(request, rows, "name", "key", "place"))
        context |= {
            "counts": replies.count_answers(run),
            "answer": answer if answer in replies.ANSWERS else "",
            "page": page_of(
                request, rows.order_by("-has_declined", F("accepted").asc(nulls_last=True), by_name(), "pk")
            ),
        }
    return render(request, "allocation/coordinator/publishing/replies.html", context)


@coordinator_view.post
def clear(request: SignedInRequest, round: Round, student: Student) -> HttpResponse:
    news = _("%(student)s can answer again.") % {"student": student}
    attempt(request, news, replies.clear_replies, actor=request.user, student=student)
    return redirect("replies", round.pk)
