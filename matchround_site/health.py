"""The route that monitors and container health checks ask."""

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from matchround_site.supervisor import QUEUES
from solverworker.presence import worker_is_alive


@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        faults = [f"No worker is alive for the {queue} queue." for queue in QUEUES if not worker_is_alive(queue)]
    except DatabaseError:
        faults = ["The database does not answer."]
    return HttpResponse("\n".join(faults or ["ok"]) + "\n", status=503 if faults else 200, content_type="text/plain")
