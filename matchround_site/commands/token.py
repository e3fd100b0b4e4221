"""`matchround token`: a coordinator's new API token, alone on standard output."""

import argparse
import sys

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from matchround import InputError
from matchround_site import schema
from matchround_site.commands.arguments import add_data_argument, count
from matchround_site.data_folder import DataFolder
from matchround_site.processes import startup

LONGEST_EMAIL = 254


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", metavar="EMAIL", help="whose token it is; they become a coordinator if they are none")
    parser.add_argument("--days", type=count, metavar="N", help="until it expires (default: 90)")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    email = args.email.strip()
    try:
        validate_email(email if len(email) <= LONGEST_EMAIL else "")
    except ValidationError:
        raise InputError.at("EMAIL", f"{args.email!r} is not an email address.") from None
    if not email.rpartition("@")[0].isascii():
        raise InputError.at("EMAIL", "Before the @, an address can only have the plain letters a to z.")
    _open_database(DataFolder.chosen(args.data))
    # These need Django's models.
    from accounts.services import make_coordinator
    from accounts.tokens import DEFAULT_DAYS, create_token

    try:
        with transaction.atomic():
            secret = create_token(
                user=make_coordinator(email=email), name="Command line", days=args.days or DEFAULT_DAYS
            )
    except ValidationError as refusal:
        place = "--days" if hasattr(refusal, "error_dict") else "EMAIL"
        raise InputError.at(place, " ".join(refusal.messages)) from None
    print(secret)
    return 0


def _open_database(folder: DataFolder) -> None:
    """It may come before the first `serve`. It never upgrades a database, on which an older server may be running."""
    startup.open_data(folder)
    if schema.applied():
        schema.refuse_another_release()
    else:
        schema.migrate()
        print(f"{schema.place()} was empty, so this token is for a new installation.", file=sys.stderr)
