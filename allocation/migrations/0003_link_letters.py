from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.state import StateApps

RESULTS = ("student-placed", "student-unplaced", "student-change", "company-result", "company-change")


def link_letters(apps: StateApps, _editor: BaseDatabaseSchemaEditor) -> None:
    """A result belongs to the last publication before its mail was written. The letters now say who was told."""
    publications, letters = (apps.get_model("allocation", name).objects for name in ("Publication", "Letter"))
    for publication in publications.order_by("-pk"):
        since = models.Q(mail=None) | models.Q(mail__created_at__gte=publication.published_at)
        own = letters.filter(since, round=publication.round_id, kind__in=RESULTS, publication=None)
        own.update(publication=publication)
    publications.filter(round__anonymised_at=None).update(anonymised_students_told=0, anonymised_contacts_told=0)


class Migration(migrations.Migration):
    dependencies = [("allocation", "0002_letters_of_publications")]

    # Apart from the change of schema, since PostgreSQL cannot index a table with pending checks of its foreign keys.
    operations = [migrations.RunPython(link_letters, migrations.RunPython.noop)]
