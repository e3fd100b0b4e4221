"""A form carries the version of what it showed, so that an old tab cannot overwrite newer work unnoticed."""

from django.core.exceptions import ValidationError
from django.utils.crypto import salted_hmac


class StaleError(ValidationError):
    """What was to be replaced has changed since the form was drawn."""


def version_of(content: object) -> str:
    """Drawn from the content and not counted, so that it notices every writer, an import too."""
    return salted_hmac("allocation.versions", repr(content), algorithm="sha256").hexdigest()[:20]
