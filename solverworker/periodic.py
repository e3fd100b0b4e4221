from datetime import timedelta

from solverworker.presence import forget_silent_workers
from solverworker.services import Sweeper

SWEEP_EVERY = timedelta(seconds=2)
sweep = Sweeper()

SCHEDULE = {sweep: SWEEP_EVERY, forget_silent_workers: timedelta(hours=1)}
