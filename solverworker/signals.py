from django.dispatch import Signal

market_needed = Signal()
"""Sent with `job` by the worker, for a job that has no market yet. A receiver calls `services.supply_market`."""

job_finished = Signal()
"""Sent with `job` inside the transaction that stores its result. If a receiver raises, the job fails and keeps none."""
