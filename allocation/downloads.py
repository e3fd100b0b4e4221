from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from matchround.files import XLSX_CONTENT_TYPE

_CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": XLSX_CONTENT_TYPE,
    "zip": "application/zip",
}


def download(content: bytes, name: str, extension: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=f"{slugify(name) or 'round'}.{extension}")
    return HttpResponse(content, content_type=_CONTENT_TYPES[extension], headers={"Content-Disposition": disposition})
