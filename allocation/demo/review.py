"""Alternatives to a first run, for the visitor to compare."""

from django.db import transaction

from allocation.models import Run
from allocation.services.runs import runs, studies, what_ifs


@transaction.atomic
def add_alternatives(first: Run) -> None:
    """They are only queued, so the site is up while the worker solves them."""
    actor = first.author
    if actor is None or not first.has_assignment or first.round.runs.count() > 1:
        return
    other = runs.start_variant(actor=actor, source=first, method="best-ranks")
    notes = "Ignores the companies' rankings. Compare it with run 1 to see what fairness costs."
    runs.describe_run(actor=actor, run=other, name="Students first", notes=notes)
    least_wanted = first.teams.order_by("turned_away", "pk")[0]
    runs.start_variant(actor=actor, source=first, changes=[what_ifs.closing(least_wanted)], name="One project fewer")
    if studies.seat_candidates(first):
        studies.study_seats(actor=actor, run=first)
