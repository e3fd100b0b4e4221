"""Moves by hand are gathered in the page's address, so nothing is stored until they are saved."""

import re
from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from allocation.forms.runs.adjustments import NO_PLACE, MoveForm, SaveMovesForm, SwapForm
from allocation.models import Placement, Round, Run, Team
from allocation.services.runs import adjustments
from allocation.services.runs.explainers import explainer_of
from allocation.tickets import mention, with_names
from allocation.views.base.access import SignedInRequest, change_view
from allocation.views.base.submission import done, request_key, submit
from matchround.facts import listing, position

MOST_MOVES = 100
MOST_LISTED = 50
_MOVE = re.compile(r"([0-9]{1,18})-([0-9]{1,18})")
_FAULTS_SHOWN_AS_ENVY = ("within-type-envy", "cross-type-envy")

Draft = dict[Placement, Team | None]


@change_view
def adjust(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    if not adjustments.can_be_adjusted(run):
        raise Http404
    draft, action = _draft(request, run), request.POST.get("action")
    move = MoveForm(run=run, data=request.POST if action == "move" else None)
    swap = SwapForm(run=run, data=request.POST if action == "swap" else None)
    save = SaveMovesForm(data=request.POST if action == "save" else None)
    if added := _added(move, swap, draft):
        if len(draft | added) <= MOST_MOVES:
            return redirect(_address(request, draft | added))
        messages.error(request, _("One adjustment takes at most %d moves. Save these first.") % MOST_MOVES)
    moves = {placement.ticket: team.key if team else None for placement, team in draft.items()}
    key = request_key(request)
    if saved := submit(save, adjustments.save_moves, actor=request.user, run=run, moves=moves, request_key=key):
        return done(request, _("Saved as %(new)s. %(old)s is unchanged.") % {"new": saved, "old": run}, saved)
    context = {"run": run, "move": move, "swap": swap, "save": save}
    if draft:
        context |= {"rows": _rows(request, run, draft)} | _effects(run, moves)
    return render(request, "allocation/coordinator/runs/adjust.html", context)


def _draft(request: SignedInRequest, run: Run) -> Draft:
    matches = [_MOVE.fullmatch(text) for text in request.GET.getlist("move")[:MOST_MOVES]]
    pairs = {int(match[1]): int(match[2]) for match in matches if match}
    placements = run.placements.select_related("student", "team").in_bulk(pairs)
    teams: dict[int, Team | None] = {NO_PLACE: None, **run.teams.in_bulk(pairs.values())}
    known = {placements[pk]: teams[team] for pk, team in pairs.items() if pk in placements and team in teams}
    return {placement: team for placement, team in known.items() if team != placement.team}


def _added(move: MoveForm, swap: SwapForm, draft: Draft) -> Draft:
    if move.is_valid():
        student, team = move.cleaned_data["student"], move.run.teams.filter(pk=move.cleaned_data["team"]).first()
        if team != draft.get(student, student.team):
            return {student: team}
        move.add_error("team", _("That is their place already."))
    if swap.is_valid():
        one, other = swap.cleaned_data["student"], swap.cleaned_data["other"]
        here, there = draft.get(one, one.team), draft.get(other, other.team)
        if here != there:
            return {one: there, other: here}
        swap.add_error("other", _("Both have the same place, so a swap would change nothing."))
    return {}


def _address(request: SignedInRequest, draft: Draft) -> str:
    moves = [f"{placement.pk}-{team.pk if team else NO_PLACE}" for placement, team in draft.items()]
    return f"{request.path}?{urlencode({'move': moves}, doseq=True)}"


def _rows(request: SignedInRequest, run: Run, draft: Draft) -> list[dict[str, Any]]:
    students = explainer_of(run).words.students
    return [
        {
            "placement": placement,
            "team": team,
            "rank": None if placement.leftover else position(students[placement.ticket], team.key if team else None),
            "undo": _address(request, {other: place for other, place in draft.items() if other != placement}),
        }
        for placement, team in draft.items()
    ]


def _effects(run: Run, moves: dict[str, str | None]) -> dict[str, Any]:
    adjustment, words = adjustments.try_moves(run, moves), explainer_of(run).words
    enviers = defaultdict(list)
    for envy in adjustment.new_envy:
        enviers[envy.student, envy.project].append(mention(envy.envied))
    sentence = _("%(student)s would rather have %(project)s, which scores them above %(others)s.")
    envy_texts = [
        sentence % {"student": mention(student), "project": words.project(project), "others": listing(others)}
        for (student, project), others in list(enviers.items())[:MOST_LISTED]
    ]
    faults = adjustment.verdict.faults
    others = [fault.message for fault in faults if fault.rule not in _FAULTS_SHOWN_AS_ENVY]
    return {
        "faults": with_names(run.round, others[:MOST_LISTED]),
        "more_faults": len(others[MOST_LISTED:]),
        "breaks_fairness": len(others) < len(faults),
        "envy": with_names(run.round, envy_texts),
        "more_envy": len(enviers) - len(envy_texts),
    }
