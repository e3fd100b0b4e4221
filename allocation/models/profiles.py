"""What a student shows to the companies that they applied to. None of it enters a market."""

from django.db import models

from allocation.models.students import Student


class Profile(models.Model):
    student = models.OneToOneField(Student, models.CASCADE, related_name="profile")
    about = models.TextField()

    def __str__(self) -> str:
        return f"profile of {self.student}"


class Cv(models.Model):
    """Kept in the database, so that it is backed up, rolled back and erased with its student."""

    student = models.OneToOneField(Student, models.CASCADE, related_name="cv")
    uploaded_at = models.DateTimeField(auto_now=True)
    size = models.PositiveIntegerField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"CV of {self.student}"
