from celery import shared_task

from allocation.services import readiness
from allocation.services.uploads import store_upload

__all__ = ["check_round", "store_upload"]


@shared_task
def check_round(round_id: int) -> None:
    readiness.check_round(round_id)
