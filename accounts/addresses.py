"""Which email addresses can be given to an account. Every way in that names a person asks here."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

MAX_ADDRESS_LENGTH = 254


def fault_in_address(text: str) -> str | None:
    """Django's validator lets through İ and ı, which mail would reach as other letters, and overlong addresses."""
    mailbox, at, _domain = text.rpartition("@")
    if at and not mailbox.isascii():
        cause = _(
            "Mail cannot reach “%(address)s” as it is written. Before the @, an address can only have the plain "
            "letters a to z."
        )
        return cause % {"address": text[:80]}
    try:
        validate_email(text if len(text) <= MAX_ADDRESS_LENGTH else "")
    except ValidationError:
        return _("“%(address)s” is not an email address.") % {"address": text[:80]}
    return None


def validate_address(text: str) -> None:
    if cause := fault_in_address(text):
        raise ValidationError(cause, code="invalid")


class AddressField(forms.EmailField):
    default_validators = [validate_address]

    def __init__(self, **arguments: Any) -> None:
        super().__init__(max_length=MAX_ADDRESS_LENGTH, **arguments)
