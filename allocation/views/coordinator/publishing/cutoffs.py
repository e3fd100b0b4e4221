from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from allocation.collation import as_read
from allocation.models import Round, Run
from allocation.services.publishing.publications import SMALLEST_GROUP_SHOWN, show_cutoffs
from allocation.views.base.access import SignedInRequest
from allocation.views.base.paging import Columns, page_of, searched, sorted_by
from allocation.views.base.submission import attempt
from allocation.views.coordinator.runs.frame import run_table_view, table_page
from allocation.views.coordinator.runs.run_rows import cutoffs_of

_COLUMNS: Columns = {"name": as_read("name"), "cutoff": "height", "placed": "placed"}


@run_table_view.get
def index(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    page = page_of(request, sorted_by(request, searched(request, cutoffs_of(run), "name"), _COLUMNS))
    return table_page(request, run, "cutoffs", page=page, smallest=SMALLEST_GROUP_SHOWN)


@run_table_view.post
def show(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    shown = request.POST.get("shown") == "1"
    success = _("The cutoffs are part of this run's publication.") if shown else _("Only coordinators see the cutoffs.")
    attempt(request, success, show_cutoffs, actor=request.user, run=run, shown=shown)
    return redirect("run-cutoffs", round.pk, run.pk)
