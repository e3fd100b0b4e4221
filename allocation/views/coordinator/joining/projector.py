"""The page for the front of the room. It names nobody."""

from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

import segno
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.safestring import mark_safe
from django.views.decorators.cache import never_cache

from allocation.models import JoinLink, Phase, Round, Run
from allocation.services.joining import admission, join_links
from allocation.services.publishing import publications
from allocation.services.ranking.progress import headcount
from allocation.services.runs.outcomes.figures import figures_of
from allocation.views.base.access import SignedInRequest, change_view


@change_view.get
@never_cache
def show(request: SignedInRequest, round: Round) -> HttpResponse:
    if (link := join_links.link_of(round)) is None:
        return redirect("joining", round.pk)
    if run := _run_to_show(round):
        return render(request, "allocation/coordinator/joining/projector_result.html", _result(run))
    # Dark on white in either colour scheme, since some cameras read nothing else.
    drawing = segno.make_qr(link.url, error="m").svg_inline(omitsize=True, dark="#000", light="#fff")
    context = {"qr_code": mark_safe(drawing), "is_local": _is_local(link.url), "parts": link.url.rpartition("/join/")}
    context |= _count(link, round) | {"is_projected": True}
    return render(request, "allocation/coordinator/joining/projector.html", context)


@change_view.get
def count(request: SignedInRequest, round: Round) -> HttpResponse:
    if (link := join_links.link_of(round)) is None or "HX-Request" not in request.headers:
        return redirect("join-projector", round.pk)
    return render(request, "allocation/coordinator/joining/count.html", _count(link, round))


def _count(link: JoinLink, round: Round) -> dict[str, Any]:
    link.round = round
    counts = {"joined": round.students.active().joined().count(), "headcount": headcount(round)}
    return counts | {"link": link, "obstacle": admission.obstacle(link)}


def _run_to_show(round: Round) -> Run | None:
    if round.phase != Phase.REVIEW:
        return publications.published_run(round) if round.phase == Phase.PUBLISHED else None
    latest = round.runs.exclude(number=None).select_related("job").order_by("number").last()
    return latest if latest and not latest.is_stale and not latest.is_what_if else None


def _result(run: Run) -> dict[str, Any]:
    if not run.has_assignment:
        return {"run": run, "job": run.job}
    return {"run": run, "tally": figures_of(run).tally, "previewed": publications.version_without_preview(run)}


def _is_local(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
