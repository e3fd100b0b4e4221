from celery import shared_task

from allocation.services import readiness
from allocation.services.uploads import store_upload

__all__ = ["check_round", "store_upload"]


# The other queue has one thread, and mail must not wait for a check.
@shared_task(queue="solve")
def check_round(round_id: int) -> None:
    readiness.check_round(round_id)
