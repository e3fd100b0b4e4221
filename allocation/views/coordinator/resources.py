from django.http import HttpResponse
from django.views.decorators.http import require_safe

from allocation.models import Round
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator.dashboard import teams_with_resources
from allocation.views.coordinator.results import run_with_rows, table_page
from allocation.views.paging import page_of, searched


@coordinator_view
@require_safe
def of_run(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = run_with_rows(round, run_id)
    teams = searched(request, teams_with_resources(run), "name", "resource_uses__key").distinct()
    idle = searched(request, run.resource_uses.filter(team=None), "key").order_by("pk")
    return table_page(request, run, "run_resources", page=page_of(request, teams), idle=idle)
