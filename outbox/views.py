from django.conf import settings
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from outbox.models import Mail


@require_safe
def demo_mailbox(request: HttpRequest) -> HttpResponse:
    """Everyone's mail, sign-in links included. So it exists only in the demo, where anyone may be anyone."""
    if not settings.DEMO:
        raise Http404
    page = Paginator(Mail.objects.order_by("-pk"), per_page=20).get_page(request.GET.get("page"))
    return render(request, "outbox/demo_mailbox.html", {"page": page})
