from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('allocation', '0003_link_letters'),
    ]

    operations = [
        migrations.AddField(
            model_name='import',
            name='decisions',
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name='import',
            name='default_type',
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name='import',
            name='only_enrols',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='student',
            name='formerly',
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name='student',
            name='number',
            field=models.TextField(blank=True),
        ),
    ]
