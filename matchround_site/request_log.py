"""A log line for each request. It names the route's pattern and not the path, which may hold a token or a search."""

import logging
import secrets
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger(__name__)

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def log_request(request: HttpRequest) -> HttpResponse:
        began, log_id = time.monotonic(), secrets.token_hex(8)
        vars(request)["log_id"] = log_id
        response = get_response(request)
        response["X-Request-ID"] = log_id
        fields = {
            "request": log_id,
            "method": request.method if request.method in _METHODS else None,
            "route": f"/{request.resolver_match.route}" if request.resolver_match else None,
            "status": response.status_code,
            "milliseconds": round((time.monotonic() - began) * 1000),
        }
        logger.info("%(method)s %(route)s %(status)s", fields, extra={"fields": fields})
        return response

    return log_request
