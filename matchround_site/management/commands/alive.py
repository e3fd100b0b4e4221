import socket
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from matchround_site.processes.supervisor import QUEUES
from solverworker import presence


class Command(BaseCommand):
    help = "Fails unless these parts are alive on this machine. It is the health check of a container without a port."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("parts", nargs="+", choices=[*QUEUES, presence.SCHEDULER])

    def handle(self, *args: Any, parts: list[str], **options: Any) -> None:
        here = presence.alive().filter(name__endswith=f"@{socket.gethostname()}")
        if silent := set(parts) - set(here.values_list("queue", flat=True)):
            raise CommandError(f"Not alive on this machine: {', '.join(sorted(silent))}")
