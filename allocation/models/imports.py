from django.conf import settings
from django.db import models

from allocation.models.rounds import Round


class Import(models.Model):
    """Files that a coordinator has uploaded and not yet confirmed. They are deleted once stored or discarded."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="imports")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    answers = models.JSONField(default=dict)
    """The fields of `matchround.formats.options.Options` that have been given."""
    replaces_own = models.BooleanField(null=True)
    """Whether it may replace what students and companies entered themselves. Null until that has been asked."""
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_import_at_a_time", fields=["round", "author"])]

    def __str__(self) -> str:
        return ", ".join(self.files.order_by("pk").values_list("name", flat=True))


class ImportFile(models.Model):
    upload = models.ForeignKey(Import, models.CASCADE, related_name="files")
    role = models.CharField(max_length=20)
    name = models.TextField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_file_for_each_role", fields=["upload", "role"])]

    def __str__(self) -> str:
        return self.name
