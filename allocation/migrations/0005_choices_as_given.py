import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models


def categorise_placements(apps: Apps, _schema_editor: object) -> None:
    unranked = apps.get_model("allocation", "Placement").objects.filter(rank=None)
    unranked.update(category="by-hand")
    unranked.filter(leftover=True, fixed=False).update(category="leftover")
    unranked.filter(team=None).update(category="unplaced")


class Migration(migrations.Migration):

    dependencies = [
        ('allocation', '0004_who_is_who'),
    ]

    operations = [
        migrations.AddField(
            model_name='placement',
            name='category',
            field=models.CharField(default='ranked', max_length=10),
        ),
        migrations.AddField(
            model_name='placement',
            name='kept',
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name='Omission',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('ticket', models.TextField()),
                ('rank', models.PositiveIntegerField()),
                ('leaves_gap', models.BooleanField()),
                ('key', models.TextField(blank=True)),
                ('name', models.TextField(blank=True)),
                ('cause', models.CharField(choices=[('withdrawn', 'was withdrawn'), ('unranked', 'was left out, because its company did not rank its applicants'), ('removed', 'was removed from the round')], max_length=10)),
                ('run', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='omissions', to='allocation.run')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('run', 'ticket', 'rank', 'key'), name='omission_once')],
            },
        ),
        migrations.RunPython(categorise_placements, migrations.RunPython.noop),
    ]
