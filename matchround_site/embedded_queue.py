"""Upkeep of the queue that lives in a SQLite file when there is no Redis."""

import sqlite3
from contextlib import closing

from django.conf import settings
from kombu import Queue

from matchround_site.celery import app
from matchround_site.processes.supervisor import QUEUES

# Each look costs an idle worker a millisecond or two.
POLLING_SECONDS = 0.25


def in_use() -> bool:
    return bool(settings.CELERY_BROKER_URL.startswith("sqla+"))


def declare() -> None:
    """Create the tables before any worker starts: two processes that create them at once fail."""
    with closing(sqlite3.connect(settings.DATA_FOLDER.queue, timeout=30)) as database:
        database.execute("PRAGMA journal_mode=WAL")
    with app.connection_for_write() as broker:
        for queue in QUEUES:
            Queue(queue, channel=broker.default_channel).queue_declare()


def poll_eagerly() -> None:
    # As a transport option, this would be handed on to SQLAlchemy, which refuses it.
    from kombu.transport.sqlalchemy import Transport

    Transport.polling_interval = POLLING_SECONDS


def prune() -> None:
    """kombu hides a delivered message but never deletes it."""
    if in_use():
        with closing(sqlite3.connect(settings.DATA_FOLDER.queue, timeout=30)) as database, database:
            database.execute("DELETE FROM kombu_message WHERE NOT visible")
