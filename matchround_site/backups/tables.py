"""Tables as lines of JSON. The models are those of a set of migrations, so any release's rows can be read."""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_iso_string

from matchround_site.schema import Migration

# allauth's tables stay empty, and exist only where a provider is set up. Sessions would sign in whoever read them.
LEFT_OUT_APPS = {"account", "socialaccount", "sessions"}
# Signs of life, which a restored installation must not take for its own.
LEFT_OUT_TABLES = {"solverworker_worker"}
BATCH = 200


def models_after(migrations: Iterable[Migration]) -> dict[str, type[models.Model]]:
    apps = MigrationLoader(None).project_state(list(migrations)).apps
    found = (model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy)
    return {model._meta.db_table: model for model in found if model._meta.db_table not in LEFT_OUT_TABLES}


def lines_of(model: type[models.Model]) -> Iterator[bytes]:
    """A batch at a time, since a table may hold every CV."""
    rows = model._base_manager.order_by("pk").values(*(field.attname for field in _fields(model)))
    batch = list(rows[:BATCH])
    while batch:
        for row in batch:
            yield json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"
        batch = list(rows.filter(pk__gt=batch[-1][model._meta.pk.attname])[:BATCH])


def insert(model: type[models.Model], lines: Iterable[bytes]) -> int:
    """In plain SQL, because saving a model would overwrite its automatic dates."""
    fields, quote = _fields(model), connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    rows = ([_for_database(field, row[field.attname]) for field in fields] for row in map(json.loads, lines))
    count = 0
    with connection.cursor() as cursor:
        while batch := list(islice(rows, BATCH)):
            cursor.executemany(statement, batch)
            count += len(batch)
    return count


def _fields(model: type[models.Model]) -> list["models.Field[Any, Any]"]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def _as_text(value: object) -> str:
    """Django's own encoder would round a time to milliseconds."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value)


def _for_database(field: "models.Field[Any, Any]", value: object) -> Any:
    return None if value is None and field.null else field.get_db_prep_value(field.to_python(value), connection)
