"""What people are asked for besides their rankings, and the students' replies to their places."""

from typing import Any

from django.contrib import messages
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.forms.features import FeaturesForm
from allocation.models import Round
from allocation.services import features, publishing, replies
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator.pages import form_page
from allocation.views.paging import page_of
from allocation.views.submission import attempt, bind, submit


@coordinator_view
def choose(request: SignedInRequest, round: Round) -> HttpResponse:
    chosen, back = features.chosen_features(round), reverse("round-settings", args=[round.pk])
    form = bind(request, FeaturesForm, initial={name: getattr(chosen, name) for name in FeaturesForm.base_fields})
    if submit(form, features.choose_features, actor=request.user, round=round):
        messages.success(request, _("The settings are saved."))
        return redirect(back)
    lead = _("Turning one off hides what people have entered, and deletes nothing.")
    if not round.has_company_phase:
        lead += " " + _("No company ranks in this round, so students are not asked for the first three.")
    title = _("Profiles, proposals and replies")
    return form_page(request, round, form, title=title, lead=lead, button=_("Save the settings"), back=back)


@coordinator_view
@require_safe
def list_replies(request: SignedInRequest, round: Round) -> HttpResponse:
    run, answer = publishing.published_run(round), request.GET.get("answer", "")
    context: dict[str, Any] = {"round": round, "run": run, "is_asked": features.features_of(round).replies}
    if run:
        rows = replies.answered_places(run).filter(replies.ANSWERS.get(answer, Q())).select_related("student", "team")
        context |= {
            "counts": replies.count_answers(run),
            "answer": answer if answer in replies.ANSWERS else "",
            "page": page_of(request, rows.order_by(F("accepted").asc(nulls_last=True), "student__name", "pk")),
        }
    return render(request, "allocation/coordinator/replies.html", context)


@coordinator_view
@require_POST
def clear_reply(request: SignedInRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    news = _("%(student)s can answer again.") % {"student": student}
    attempt(request, news, replies.clear_replies, actor=request.user, student=student)
    return redirect("replies", round.pk)
