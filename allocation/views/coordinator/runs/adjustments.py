"""Moves by hand are gathered in the page's address, so nothing is stored until they are saved."""

import re
from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from allocation.forms.runs.adjustments import NO_PLACE, MoveForm, SaveMovesForm, SwapForm
from allocation.models import Choice, Project, Round, Run, Student
from allocation.services.runs.adjustments import save_moves
from allocation.services.runs.aftermath import changes_since
from allocation.services.runs.by_hand import StartingPoint, can_be_adjusted
from allocation.tickets import mention, with_names
from allocation.views.base.access import SignedInRequest, change_view
from allocation.views.base.submission import done, request_key, submit
from allocation.views.coordinator.runs.changes_since import changes_in_words
from matchround.facts import Wording, listing

MOST_MOVES = 100
MOST_LISTED = 50
_MOVE = re.compile(r"([0-9]{1,18})to([0-9]{1,18})")
_FAULTS_SHOWN_AS_ENVY = ("within-type-envy", "cross-type-envy")

Draft = dict[Student, Project | None]


@change_view
def adjust(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    if not can_be_adjusted(run):
        raise Http404
    draft, action = _draft(request, round), request.POST.get("action")
    move = MoveForm(run=run, data=request.POST if action == "move" else None)
    swap = SwapForm(round=round, data=request.POST if action == "swap" else None)
    save = SaveMovesForm(data=request.POST if action == "save" else None)
    key = request_key(request)
    if saved := submit(save, save_moves, actor=request.user, run=run, moves=_moves(draft), request_key=key):
        return done(request, _("Saved as %(new)s. %(old)s is unchanged.") % {"new": saved, "old": run}, saved)
    changes = changes_in_words(changes_since(run))
    context = {"run": run, "move": move, "swap": swap, "save": save, "changes_since": changes}
    if draft or move.is_bound or swap.is_bound:
        try:
            start = StartingPoint(run)
        except ValidationError as refusal:
            messages.error(request, " ".join(refusal.messages))
            return redirect(run)
        if (possible := _still_possible(request, start, draft)) != draft:
            return redirect(_address(request, possible))
        if added := _added(start, move, swap, draft):
            if len(draft | added) <= MOST_MOVES:
                return redirect(_address(request, _real(start, draft | added)))
            messages.error(request, _("One adjustment takes at most %d moves. Save these first.") % MOST_MOVES)
        if draft:
            context |= {"rows": _rows(request, start, draft)} | _effects(start, _moves(draft))
    return render(request, "allocation/coordinator/runs/adjust.html", context)


def _draft(request: SignedInRequest, round: Round) -> Draft:
    matches = [_MOVE.fullmatch(text) for text in request.GET.getlist("move")[:MOST_MOVES]]
    pairs = {int(match[1]): int(match[2]) for match in matches if match}
    students = round.students.in_bulk(pairs)
    places: dict[int, Project | None] = {NO_PLACE: None, **round.projects.in_bulk(pairs.values())}
    return {students[pk]: places[place] for pk, place in pairs.items() if pk in students and place in places}


def _moves(draft: Draft) -> dict[str, str | None]:
    return {student.ticket: _key(project) for student, project in draft.items()}


def _key(project: Project | None) -> str | None:
    return project.key if project else None


def _real(start: StartingPoint, draft: Draft) -> Draft:
    return {student: project for student, project in draft.items() if _key(project) != start.places[student.ticket]}


def _still_possible(request: SignedInRequest, start: StartingPoint, draft: Draft) -> Draft:
    """The round may have changed while the page was open."""
    possible = {}
    for student, project in draft.items():
        if cause := start.obstacle(student.ticket, _key(project)):
            messages.warning(request, _("A move was taken off the list. %(cause)s") % {"cause": cause})
        else:
            possible[student] = project
    return _real(start, possible)


def _place(start: StartingPoint, student: Student) -> Project | None:
    key = start.places.get(student.ticket)
    return None if key is None else start.run.round.projects.filter(key=key).first()


def _added(start: StartingPoint, move: MoveForm, swap: SwapForm, draft: Draft) -> Draft:
    def place(student: Student) -> Project | None:
        return draft[student] if student in draft else _place(start, student)

    form: MoveForm | SwapForm
    if move.is_valid():
        student, project = move.cleaned_data["student"], start.run.round.projects.filter(pk=move.cleaned_data["team"])
        form, field, added = move, "team", {student: project.first()}
        needless = _("That is their place already.")
    elif swap.is_valid():
        one, other = swap.cleaned_data["student"], swap.cleaned_data["other"]
        form, field, added = swap, "other", {one: place(other), other: place(one)}
        needless = _("Both have the same place, so a swap would change nothing.")
    else:
        return {}
    causes = [cause for ticket, key in _moves(added).items() if (cause := start.obstacle(ticket, key))]
    if causes or all(project == place(student) for student, project in added.items()):
        form.add_error(field, causes[0] if causes else needless)
        return {}
    return added


def _address(request: SignedInRequest, draft: Draft) -> str:
    moves = [f"{student.pk}to{project.pk if project else NO_PLACE}" for student, project in draft.items()]
    return f"{request.path}?{urlencode({'move': moves}, doseq=True)}"


def _rows(request: SignedInRequest, start: StartingPoint, draft: Draft) -> list[dict[str, Any]]:
    choices = Choice.objects.filter(student__in=draft, student__leftover=False)
    ranks = {(student, project): rank for student, project, rank in choices.values_list("student", "project", "rank")}

    def shown(student: Student, project: Project | None) -> dict[str, Any]:
        return {"project": project, "rank": ranks.get((student.pk, project.pk)) if project else None}

    return [
        {
            "student": student,
            "before": shown(student, _place(start, student)),
            "after": shown(student, project),
            "undo": _address(request, {other: place for other, place in draft.items() if other != student}),
        }
        for student, project in draft.items()
    ]


def _effects(start: StartingPoint, moves: dict[str, str | None]) -> dict[str, Any]:
    run, (market, adjustment, _omissions) = start.run, start.try_moves(moves)
    words = Wording(market)
    enviers = defaultdict(list)
    for envy in adjustment.new_envy:
        enviers[envy.student, envy.project, words.students[envy.envied].leftover].append(mention(envy.envied))
    outscored = _("%(student)s would rather have %(project)s, which scores them above %(others)s.")
    listless = _("%(student)s would rather have %(project)s, which takes %(others)s without a list.")
    envy_texts = [
        (listless if is_leftover else outscored)
        % {"student": mention(student), "project": words.project(project), "others": listing(others)}
        for (student, project, is_leftover), others in list(enviers.items())[:MOST_LISTED]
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
