from datetime import timedelta

from allocation.services.importing.steps import forget_abandoned_imports
from allocation.services.letters import write_out_waiting_letters
from allocation.services.phases import follow_clocks
from allocation.services.publishing import publish_what_is_due
from allocation.services.readiness.refreshing import check_changed_rounds
from allocation.services.reminders import send_due_reminders
from allocation.services.uploads import sweep_uploads

SCHEDULE = {
    sweep_uploads: timedelta(seconds=30),
    follow_clocks: timedelta(seconds=2),
    publish_what_is_due: timedelta(seconds=5),
    send_due_reminders: timedelta(seconds=30),
    write_out_waiting_letters: timedelta(seconds=1),
    check_changed_rounds: timedelta(minutes=1),
    forget_abandoned_imports: timedelta(hours=1),
}
