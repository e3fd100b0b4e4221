"""Upload files, see how they were read and what they would change, and confirm."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.forms.markets.imports import ReadingForm, UploadForm
from allocation.models import Phase, Round
from allocation.services.markets.importing import steps
from allocation.services.markets.importing.comparison import Difference, describe_list, describe_tie
from allocation.services.markets.importing.planning import Plan, plan_import
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.submission import attempt, bind, submit
from matchround.files import MAX_LISTED

SAMPLE_STUDENTS = 3
LISTED_CHANGES = 200


@coordinator_view
def upload(request: SignedInRequest, round: Round) -> HttpResponse:
    form = bind(request, UploadForm)
    if submit(form, steps.start_import, actor=request.user, round=round):
        return redirect("import-preview", round.pk)
    context = {
        "form": form,
        "pending": round.imports.filter(author=request.user).first(),
        "has_content": round.students.exists() or round.projects.exists(),
    }
    return render(request, "allocation/coordinator/markets/import_upload.html", context)


@change_view
def preview(request: SignedInRequest, round: Round) -> HttpResponse:
    pending = round.imports.filter(author=request.user).first()
    if pending is None:
        return redirect("import", round.pk)
    if "discard" in request.POST:
        attempt(request, _("The files are discarded. The round is as it was."), steps.discard_import, upload=pending)
        return redirect("import", round.pk)
    plan = plan_import(pending)
    form = bind(request, ReadingForm, plan=plan)
    if not form.is_valid():
        return render(
            request, "allocation/coordinator/markets/import_preview.html", {"form": form, **_preview_context(plan)}
        )
    if form.alters_the_reading or "confirm" not in request.POST:
        steps.answer_import(upload=pending, **form.cleaned_data)
        if "confirm" in request.POST:
            messages.warning(request, _("Nothing is imported yet. You changed an answer, so look at the result first."))
        return redirect("import-preview", round.pk)
    allocate = "allocate" in request.POST
    arguments = {"plan": plan, "fingerprint": request.POST["confirm"], "ready_to_allocate": allocate}
    if not attempt(request, _("The files are imported."), steps.confirm_import, actor=request.user, **arguments):
        return redirect("import-preview", round.pk)
    return redirect("launch" if allocate else "overview", round.pk)


def _preview_context(plan: Plan) -> dict[str, Any]:
    findings, changes, round = plan.findings, plan.changes, plan.upload.round
    skipped = [str(note) for note in findings.notes if note.skipped]
    kinds = (
        (_("Projects"), changes.projects),
        (_("Students"), changes.students),
        (_("Lists"), changes.lists),
        (_("Projects' scores"), changes.scores),
        (_("Supervisors' limits"), changes.limits),
        (_("Resources"), changes.resources),
    )
    return {
        "plan": plan,
        "faults": [(problem.place, _without_flags(problem.cause)) for problem in findings.problems[:MAX_LISTED]],
        "more_faults": len(findings.problems[MAX_LISTED:]),
        "notes": [_without_flags(str(note)) for note in findings.notes if not note.skipped][:LISTED_CHANGES],
        "skipped": skipped[:LISTED_CHANGES],
        "skipped_count": len(skipped),
        "own": plan.own_answers[:LISTED_CHANGES],
        "samples": _samples(plan) if plan.is_read else [],
        "groups": [_group(title, listed) for title, listed in kinds if listed],
        "may_allocate": round.phase == Phase.SETUP and bool(changes.lists) and not plan.whole,
    }


def _samples(plan: Plan) -> list[dict[str, Any]]:
    draft = plan.draft
    titles = {id: offer.name or id for id, offer in draft.offers.items()}
    lists = ((id, ranking) for id, ranking in draft.rankings.items() if ranking and id not in draft.leftovers)
    return [
        {
            "student": draft.people[id].name or id,
            "first": describe_tie(ranking[0], titles),
            "list": describe_list(ranking, titles),
        }
        for id, ranking in islice(lists, SAMPLE_STUDENTS)
    ]


def _group(title: str, changes: Sequence[Difference]) -> dict[str, Any]:
    changed = sum(change.before is not None for change in changes)
    shown = sorted(changes, key=lambda change: change.before is None)[:LISTED_CHANGES]
    return {
        "title": title,
        "added": len(changes) - changed,
        "changed": changed,
        "rows": shown,
        "more": len(changes) - len(shown),
    }


def _without_flags(text: str) -> str:
    """The readers name the command line's flags. This page has its own controls for the same things."""
    text = re.sub(r" \(see --[^()]*\)", "", text)
    text = re.sub(r"--column( HEADER=\w+(, and HEADER=\w+ or HEADER=\w+)?)?", _("“Columns” below"), text)
    return text.replace("with --projects", _("as a second file")).replace(", or give --encoding", "")
