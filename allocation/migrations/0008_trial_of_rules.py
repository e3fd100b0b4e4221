from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def forget_checks(apps: Apps, _editor: BaseDatabaseSchemaEditor) -> None:
    """They lack the new findings, and are made again when next asked for."""
    apps.get_model("allocation", "Readiness").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("allocation", "0007_project_keywords")]

    operations = [
        migrations.AddField("readiness", "clashes", models.JSONField(default=list)),
        migrations.AddField("readiness", "status", models.CharField(blank=True, max_length=10)),
        migrations.AddField("readiness", "hopeful_status", models.CharField(blank=True, max_length=10)),
        migrations.AddField("readiness", "hopeful_conflict", models.TextField(blank=True)),
        migrations.AddField("readiness", "is_tried", models.BooleanField(default=False)),
        migrations.RunPython(forget_checks, migrations.RunPython.noop),
    ]
