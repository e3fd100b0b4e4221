from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email

from allocation.services.privacy.erasure import erase_everywhere


class Command(BaseCommand):
    help = "Erases a person from every round, with their account. It also discards all unconfirmed imports."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--also", action="append", default=[], metavar="NAME", help="another name to strike out")
        parser.add_argument("--successor", default="", metavar="EMAIL", help="gets rounds that they alone coordinate")
        parser.add_argument("--yes", action="store_true", help="confirms that this cannot be undone")

    def handle(self, *args: Any, email: str, also: list[str], successor: str, yes: bool, **options: Any) -> None:
        if not yes:
            raise CommandError("This cannot be undone. Add --yes to go ahead.")
        try:
            if successor:
                validate_email(successor)
            rounds = erase_everywhere(email=email, also={name.strip() for name in also} - {""}, successor=successor)
        except ValidationError as refusal:
            raise CommandError(f"{' '.join(refusal.messages)} Nothing was erased.") from None
        self.stdout.write(f"Erased. Rounds that knew them: {rounds}.")
