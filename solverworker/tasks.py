from celery import shared_task

from solverworker.execution import run_job


@shared_task
def solve(job_id: int) -> None:
    run_job(job_id)
