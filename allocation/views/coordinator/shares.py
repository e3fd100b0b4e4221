from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.forms.shares import CohortMixForm
from allocation.models import Round
from allocation.services.shares import mirror_cohort
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator.dashboard import share_counts_of
from allocation.views.coordinator.pages import form_page
from allocation.views.coordinator.results import run_with_rows, table_page
from allocation.views.paging import page_of, searched
from allocation.views.submission import bind, submit


@coordinator_view
def follow_cohort(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, CohortMixForm, round=round), reverse("rules-of-kind", args=[round.pk, "shares"])
    if submit(form, mirror_cohort, actor=request.user, round=round):
        messages.success(request, _("Saved."))
        return redirect(back)
    return form_page(
        request, round, form, title=_("Follow the cohort's own mix"), button=_("Set the shares"), back=back
    )


@coordinator_view
@require_safe
def of_run(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = run_with_rows(round, run_id)
    page = page_of(request, searched(request, share_counts_of(run), "team__name", "type"))
    return table_page(request, run, "run_shares", page=page)
