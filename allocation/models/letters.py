from django.conf import settings
from django.db import models

from allocation.models.projects import Contact
from allocation.models.rounds import Round
from allocation.models.runs import Publication
from allocation.models.students import Student
from outbox.models import Mail


class LetterText(models.Model):
    """The coordinator's wording for one of `allocation.letter_kinds`, in place of the standard one."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="letter_texts")
    kind = models.CharField(max_length=50)
    subject = models.TextField()
    body = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(name="letter_text_once", fields=["round", "kind"])]

    def __str__(self) -> str:
        return self.kind


class Letter(models.Model):
    """What a student or a contact is told. It has no `mail` until its text has been written out."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="letters")
    kind = models.CharField(max_length=50)
    student = models.ForeignKey(Student, models.CASCADE, null=True, blank=True, related_name="letters")
    contact = models.ForeignKey(Contact, models.CASCADE, null=True, blank=True, related_name="letters")
    sender = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    publication = models.ForeignKey(Publication, models.CASCADE, null=True, blank=True, related_name="letters")
    """The one that it announces or takes back."""
    details = models.JSONField(default=dict, blank=True)
    """The values of its kind's own placeholders."""
    mail = models.ForeignKey(Mail, models.CASCADE, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="letter_has_one_reader",
                condition=models.Q(student__isnull=False, contact=None) | models.Q(student=None, contact__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} to {self.reader}"

    @property
    def reader(self) -> Student | Contact:
        reader = self.student or self.contact
        assert reader is not None
        return reader
