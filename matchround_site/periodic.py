from datetime import timedelta

from django.core.management import call_command

from matchround_site import embedded_queue


def clear_expired_sessions() -> None:
    call_command("clearsessions")


SCHEDULE = {embedded_queue.prune: timedelta(minutes=10), clear_expired_sessions: timedelta(days=1)}
