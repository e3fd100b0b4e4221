from django.http import HttpResponse
from django.shortcuts import redirect, render

from allocation.forms.publishing import RepairForm
from allocation.models import Reply, Round, Run
from allocation.services import amendments, publishing
from allocation.services.amended_market import placed_by_hand
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator.upsets import upsets_in_words
from allocation.views.repeats import request_key
from allocation.views.submission import bind, submit

LISTED_ATTEMPTS = 10


@coordinator_view
def repair(request: SignedInRequest, round: Round) -> HttpResponse:
    published = publishing.published_run(round)
    if published is None:
        return redirect("publication", round.pk)
    origin = amendments.method_run(published)
    impossible = amendments.why_not_under(origin.job.method)
    form = bind(
        request,
        RepairForm,
        has_by_hand=bool(placed_by_hand(published)),
        has_declines=Reply.objects.filter(student__round=round, accepted=False).exists(),
        initial={"relaxed": "1" if impossible else "0"},
    )
    if run := submit(form, amendments.start_repair, actor=request.user, round=round, request_key=request_key(request)):
        return redirect(run)
    attempts = round.runs.filter(kind=Run.Kind.REPAIR, base=published).select_related("job", "amendment")
    context = {
        "round": round,
        "published": published,
        "origin": origin,
        "impossible": impossible,
        "upsets": upsets_in_words(amendments.upsets_of(published)),
        "attempts": attempts.order_by("-pk")[:LISTED_ATTEMPTS],
        "form": form,
    }
    return render(request, "allocation/decide/repair.html", context)
