"""Which waiting job goes next, so that one fairness key with many jobs cannot starve the others."""

from django.db.models import Count, F, Max, Min, Q

from solverworker.models import Job


def next_in_turn() -> int | None:
    """An interrupted job, or else the oldest of the key that has the fewest running and was served longest ago."""
    waiting = Job.objects.filter(state=Job.State.QUEUED)
    if interrupted := waiting.filter(attempts__gt=0).order_by("pk").values_list("pk", flat=True).first():
        return interrupted
    lines = (
        Job.objects.filter(fairness_key__in=waiting.values("fairness_key"))
        .values("fairness_key")
        .annotate(
            running=Count("pk", filter=Q(state=Job.State.RUNNING)),
            served_at=Max("started_at"),
            oldest=Min("pk", filter=Q(state=Job.State.QUEUED)),
        )
        .order_by("running", F("served_at").asc(nulls_first=True), "oldest")
    )
    return lines.values_list("oldest", flat=True).first()
