"""Email addresses that come many at a time, where no form field checks each."""

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

MAX_ADDRESS_LENGTH = 254


def is_address(text: str) -> bool:
    """Django's validator allows longer ones than an account can hold."""
    try:
        validate_email(text)
    except ValidationError:
        return False
    return len(text) <= MAX_ADDRESS_LENGTH
