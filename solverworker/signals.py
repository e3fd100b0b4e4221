from django.dispatch import Signal

job_finished = Signal()
"""Sent with `job` inside the transaction that stores its result. If a receiver raises, the job fails and keeps none."""
