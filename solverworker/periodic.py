from datetime import timedelta

from solverworker.presence import forget_silent_workers
from solverworker.services import sweep_jobs

SCHEDULE = {sweep_jobs: timedelta(seconds=2), forget_silent_workers: timedelta(hours=1)}
