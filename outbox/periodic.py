from datetime import timedelta

from outbox.services import wake_worker_if_mail_is_due

SCHEDULE = {wake_worker_if_mail_is_due: timedelta(seconds=3)}
