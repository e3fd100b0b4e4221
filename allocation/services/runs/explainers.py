from datetime import datetime
from functools import lru_cache

import matchround
from allocation.models import Run
from solverworker.models import Job


def explainer_of(run: Run) -> matchround.Explainer:
    return _explainer(run.job_id, run.job.created_at)


@lru_cache(maxsize=2)
def _explainer(job_id: int, _created_at: datetime) -> matchround.Explainer:
    """A finished job never changes, and on the day of publication every student asks about the same one."""
    job = Job.objects.get(pk=job_id)
    assert job.result is not None
    return matchround.Explainer(job.market, job.result)
