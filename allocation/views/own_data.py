from django.http import HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from allocation.downloads import download
from allocation.services.privacy.export import export_own_data
from allocation.views.base.access import SignedInRequest, signed_in_view


@signed_in_view
@require_safe
@never_cache
def export(request: SignedInRequest) -> HttpResponse:
    return download(export_own_data(request.user), "your data", "zip")
