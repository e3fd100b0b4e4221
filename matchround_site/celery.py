"""The Celery application. Its queue `solve` takes the long tasks, and `mail` every short one."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "matchround_site.settings")

app = Celery("matchround")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
