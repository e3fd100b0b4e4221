"""The whole database as text, whatever its models are."""

from django.db import connection


def _as_text(value):
    return bytes(value).decode(errors="replace") if isinstance(value, bytes | memoryview) else str(value)


def every_table():
    tables = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            tables[table] = sorted(" | ".join(map(_as_text, row)) for row in cursor.fetchall())
    return tables


def tables_with(*words):
    return {
        table
        for table, rows in every_table().items()
        if any(word.casefold() in row.casefold() for row in rows for word in words)
    }
