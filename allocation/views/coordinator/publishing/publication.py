from collections import Counter
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.collation import fold
from allocation.forms.publishing.publications import PublishForm
from allocation.letter_kinds import LETTER_KINDS
from allocation.models import PlannedPublication, Round, Run, SecondRound
from allocation.services.base import lottery
from allocation.services.mail import letter_texts
from allocation.services.publishing import publications
from allocation.services.publishing.announcements import Announcement, News
from allocation.services.publishing.told import delivery_of
from allocation.services.runs.aftermath import changes_since
from allocation.tickets import with_names
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.paging import page_of
from allocation.views.base.submission import attempt, bind, done, submit
from allocation.views.coordinator.base.pages import confirmation_page
from allocation.views.coordinator.runs.changes_since import changes_in_words
from outbox.services import mail_is_read

NEWS_PER_PAGE = 20


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    current = publications.current_publication(round)
    page = page_of(request, round.publications.select_related("run", "author").order_by("-pk"))
    context = {
        "current": current,
        "plan": PlannedPublication.objects.filter(round=round).select_related("run", "author").first(),
        "changes_since": changes_in_words(changes_since(current.run)) if current else [],
        "page": page,
        "record": [(publication, delivery_of(publication)) for publication in page],
        "other_seeds": lottery.runs_with_other_seeds(round),
    }
    return render(request, "allocation/coordinator/publishing/publication.html", context)


@change_view
def publish(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    last = publications.last_publication(round)
    form = bind(request, PublishForm, run=run, initial={"explains": last and last.explains})
    if submit(form, publications.publish_run, actor=request.user, run=run):
        if form.cleaned_data["at"] is not None:
            return done(request, _("The publication is scheduled."), "publication", round.pk)
        if "projected" in request.POST:
            return redirect("join-projector", round.pk)
        return done(request, _("The allocation is published."), run)
    context: dict[str, Any] = {"run": run, "obstacle": publications.obstacle(run)}
    if context["obstacle"] and form.is_bound:
        # Most often the second half of a double click.
        messages.warning(request, context["obstacle"])
        return redirect(run)
    if not context["obstacle"]:
        # Read first: a change while the preview is drawn must not pass as seen.
        context["previewed"] = publications.preview_version(run)
        context |= _preview(request, run) | {"form": form, "in_force": last if last and not last.ended_at else None}
    return render(request, "allocation/coordinator/publishing/publish.html", context)


def _preview(request: SignedInRequest, run: Run) -> dict[str, Any]:
    news = Announcement(run).news
    text = fold(request.GET.get("q", "").strip())
    listed = [each for each in news if text in fold(f"{each.name} {each.gist}")] if text else news
    without_address = {each.reader for each in news if not each.has_address}
    with_links = set(run.round.students.exclude(personal_links=None).values_list("pk", flat=True))
    return {
        "warnings": list(publications.warnings(run)),
        "changes_since": changes_in_words(changes_since(run)),
        "faults": [] if run.job.checked else with_names(run.round, run.adjustment.faults),
        "letters": _letters(request, run.round, [each for each in news if each.has_address]),
        "with_links": len(without_address & with_links),
        "unreachable": len(without_address - with_links),
        "has_news": bool(news),
        "page": page_of(request, listed, NEWS_PER_PAGE),
    }


def _letters(request: SignedInRequest, round: Round, news: list[News]) -> list[dict[str, Any]]:
    """For each kind, how many get it and how it reads."""
    texts, examples = letter_texts.texts_of(round), {each.kind: each for each in reversed(news)}
    return [
        {
            "kind": LETTER_KINDS[kind],
            "count": count,
            "text": letter_texts.preview(
                actor=request.user,
                round=round,
                kind=LETTER_KINDS[kind],
                text=texts[kind],
                name=examples[kind].name,
                **examples[kind].details,
            ),
        }
        for kind, count in Counter(each.kind for each in news).items()
    ]


@coordinator_view.post
def cancel_plan(request: SignedInRequest, round: Round) -> HttpResponse:
    success = _("The scheduled publication is cancelled.")
    attempt(request, success, publications.cancel_planned_publication, actor=request.user, round=round)
    return redirect("publication", round.pk)


@coordinator_view.post
def switch_explanations(request: SignedInRequest, round: Round) -> HttpResponse:
    explains = request.POST.get("explains") == "1"
    success = _("Students now see their explanations.") if explains else _("Students no longer see explanations.")
    attempt(request, success, publications.allow_explanations, actor=request.user, round=round, explains=explains)
    return redirect("publication", round.pk)


@change_view
def withdraw(request: SignedInRequest, round: Round) -> HttpResponse:
    if request.method == "POST":
        success = _("The allocation is withdrawn.")
        attempt(request, success, publications.withdraw_publication, actor=request.user, round=round)
        return redirect(round)
    title, back = _("Withdraw the allocation?"), round.get_absolute_url()
    lead = _(
        "Students and companies no longer see their places. Letters that have not gone out are stopped, and whoever "
        "has had theirs is told that it no longer holds."
    )
    if not mail_is_read():
        lead = _("Nobody sees their place any more. No mail goes out, so tell the students yourself.")
    if second := SecondRound.under_way(round):
        lead += " " + _("This also cancels %(stage)s.") % {"stage": second}
    return confirmation_page(request, title=title, lead=lead, button=_("Withdraw the allocation"), back=back)
