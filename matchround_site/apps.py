import logging

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from matchround_site.durability import commit_synchronously


class SiteConfig(AppConfig):
    name = "matchround_site"

    def ready(self) -> None:
        # The usual home of this import is the package's __init__, but `matchround solve` must not load Celery.
        from matchround_site.celery import app

        app.set_default()
        connection_created.connect(commit_synchronously)
        logging.captureWarnings(True)
