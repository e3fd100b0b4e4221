from celery import shared_task

from allocation.services.markets.readiness import trying
from allocation.services.markets.uploads import store_upload

__all__ = ["check_round", "store_upload"]


@shared_task
def check_round(round_id: int) -> None:
    trying.check_round(round_id)
