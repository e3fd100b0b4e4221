from django.db import models

from allocation.models.rounds import Round


class Features(models.Model):
    """What a round asks of students and companies besides their rankings. A round without a row has the defaults."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="features")
    profiles = models.BooleanField(default=True)
    motivations = models.BooleanField(default=True)
    cvs = models.BooleanField(default=False)
    proposals = models.BooleanField(default=True)
    replies = models.BooleanField(default=False)
    """Whether students accept or decline their place."""

    def __str__(self) -> str:
        return f"features of {self.round}"
