"""What a run that departs from an earlier one records about that."""

from django.db import models

from allocation.models.runs import Run


class Adjustment(models.Model):
    """Moves by hand that lead from the run's parent to the run."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="adjustment")
    reason = models.TextField()
    moves = models.JSONField()
    """`{"ticket", "before", "after"}`, each place by its name, or null."""
    tickets = models.JSONField()
    """Everyone whose place differs from the method's answer, through this adjustment or an earlier one."""
    faults = models.JSONField()
    """The checker's messages, with students by ticket."""

    def __str__(self) -> str:
        return str(self.run)


class Amendment(models.Model):
    """The terms on which a run amends its base, the published run. Pages and the API call that repairing it."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="amendment")
    nobody_worse = models.BooleanField()
    relaxed = models.BooleanField()
    """Whether it gives up the method's fairness, and keeps the hard rules alone."""
    keeps_by_hand = models.BooleanField()
    reoffers = models.BooleanField()
    """Whether those who declined may get another project. Otherwise they leave the allocation."""

    def __str__(self) -> str:
        return str(self.run)
