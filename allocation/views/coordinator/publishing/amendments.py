from django.http import HttpResponse
from django.shortcuts import redirect, render

from allocation.forms.publishing.publications import AmendmentForm
from allocation.models import Round, Run
from allocation.services.publishing import amendments, publications
from allocation.services.runs.aftermath import changes_since, declines_in
from allocation.services.runs.amended_market import placed_by_hand
from allocation.views.base.access import SignedInRequest, change_view
from allocation.views.base.submission import bind, request_key, submit
from allocation.views.coordinator.runs.changes_since import changes_in_words

LISTED_ATTEMPTS = 10


@change_view
def amend(request: SignedInRequest, round: Round) -> HttpResponse:
    published = publications.published_run(round)
    if published is None:
        return redirect("publication", round.pk)
    origin = amendments.method_run(published)
    impossible = amendments.why_not_under(origin.job.method)
    form = bind(
        request,
        AmendmentForm,
        has_by_hand=bool(placed_by_hand(published)),
        has_declines=declines_in(round).exists(),
        has_fairness=origin.job.method != "best-ranks",
        initial={"relaxed": "1" if impossible else "0"},
    )
    if run := submit(
        form, amendments.start_amendment, actor=request.user, round=round, request_key=request_key(request)
    ):
        return redirect(run)
    attempts = round.runs.filter(kind=Run.Kind.AMENDMENT, base=published, amendment__second_round=None).select_related(
        "job", "amendment"
    )
    context = {
        "published": published,
        "origin": origin,
        "impossible": impossible,
        "changes_since": changes_in_words(changes_since(published)),
        "attempts": attempts.order_by("-pk")[:LISTED_ATTEMPTS],
        "form": form,
    }
    return render(request, "allocation/coordinator/publishing/amendment.html", context)
