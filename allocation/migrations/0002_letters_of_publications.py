import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("allocation", "0001_initial")]

    operations = [
        migrations.RenameField("publication", "students_told", "anonymised_students_told"),
        migrations.RenameField("publication", "contacts_told", "anonymised_contacts_told"),
        migrations.AddField("round", "opening_held_at", models.DateTimeField(blank=True, editable=False, null=True)),
        migrations.AddField(
            "letter",
            "publication",
            models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="letters",
                to="allocation.publication",
            ),
        ),
    ]
