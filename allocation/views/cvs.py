from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from allocation.models import Cv, Student


def cv_download(request: HttpRequest, student: Student, *, back: str) -> HttpResponse:
    """Always a download under a name of ours: a stranger's file must never open as a page of this site."""
    cv = Cv.objects.filter(student=student).first()
    if cv is None:
        messages.warning(request, _("There is no CV to download. It may have been removed."))
        return redirect(back)
    name = slugify(f"cv {student.name}", allow_unicode=True)[:100]
    disposition = content_disposition_header(as_attachment=True, filename=f"{name}.pdf")
    response = HttpResponse(bytes(cv.content), "application/pdf", headers={"Content-Disposition": disposition})
    add_never_cache_headers(response)
    return response
