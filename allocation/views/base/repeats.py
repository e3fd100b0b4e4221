from hashlib import sha256

from django.http import HttpRequest


def request_key(request: HttpRequest) -> str:
    """The same for both posts of a double click. Django masks the CSRF token anew on each page, so a reload differs."""
    if "csrfmiddlewaretoken" not in request.POST:
        return ""
    return sha256(f"{request.path}?{request.POST.urlencode()}".encode()).hexdigest()
