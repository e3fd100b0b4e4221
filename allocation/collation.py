"""Sorting and searching as a reader expects: case and accents do not count, and 2 comes before 10.

Python and both databases give the same answers, with no extension and whatever the database's locale.
"""

import re
import unicodedata
from functools import cache
from typing import Any, TypeAlias, TypeVar

from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, Func, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce, Concat, NullIf

Rows = TypeVar("Rows", bound=QuerySet[Any])
Sql: TypeAlias = tuple[str, tuple[Any, ...]]

_ACCENTS = "[\u0300-\u036f]"
# Unicode does not take these apart.
_PLAINER = dict(zip("øłđðħıς‘’“”–—", "olddhiσ''\"\"--", strict=True))
_SPELT_OUT = {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th"}
_REPLACEMENTS = str.maketrans({**_PLAINER, **_SPELT_OUT})
_DIGITS = 20
_ZEROS = "0" * _DIGITS


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    return re.sub(_ACCENTS, "", unicodedata.normalize("NFKD", text)).lower().translate(_REPLACEMENTS)


def reading_key(text: str) -> str:
    return re.sub("[0-9]+", lambda number: number[0].lstrip("0").zfill(_DIGITS), fold(text))


def as_read(field: str) -> Expression:
    """For `order_by`."""
    return _ReadingKey(field)


def by_name(way: str = "") -> Expression:
    """For `order_by`: students or projects by what pages call them. `way` leads to them, as "student__" does."""
    return _ReadingKey(shown_name(way))


def shown_name(way: str = "") -> Expression:
    return Coalesce(NullIf(f"{way}name", Value("")), f"{way}key", output_field=TextField())


def matching(rows: Rows, text: str, *fields: str) -> Rows:
    """The rows in which one of `fields` holds the text."""
    parts = [part for field in fields for part in (Cast(field, TextField()), Value("\n"))]
    folded = _Folded(Concat(*parts, output_field=TextField()))
    return rows.alias(folded=folded).filter(folded__contains=fold(text))


def teach_sqlite(*, connection: BaseDatabaseWrapper, **_signal: object) -> None:
    if connection.vendor == "sqlite":
        for function in (fold, reading_key):
            connection.connection.create_function(function.__name__, 1, function, deterministic=True)


class _Folded(Func):
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **_context: Any) -> Sql:
        # A call into Python is slow, so SQLite does what it can itself.
        text, values = compiler.compile(self.source_expressions[0])
        is_ascii = f"length(CAST({text} AS BLOB)) = length({text})"
        return f"CASE WHEN {is_ascii} THEN lower({text}) ELSE fold({text}) END", tuple(values) * 4

    def as_postgresql(self, compiler: Any, connection: Any, **_context: Any) -> Sql:
        text, values = compiler.compile(self.source_expressions[0])
        if connection.connection.info.parameter_status("server_encoding") != "UTF8":
            return f"lower({text})", tuple(values)
        bare = f"regexp_replace(normalize({text}, NFKD), %s, '', 'g')"
        folded = f'translate(lower({bare} COLLATE "{_unicode_collation()}"), %s, %s)'
        for letter, letters in _SPELT_OUT.items():
            folded = f"replace({folded}, '{letter}', '{letters}')"
        is_ascii = f"octet_length({text}) = length({text})"
        sql = f'CASE WHEN {is_ascii} THEN lower({text} COLLATE "C") ELSE {folded} COLLATE "C" END'
        return sql, (*values * 4, _ACCENTS, "".join(_PLAINER), "".join(_PLAINER.values()))


class _ReadingKey(_Folded):
    def as_sqlite(self, compiler: Any, connection: Any, **_context: Any) -> Sql:
        text, values = compiler.compile(self.source_expressions[0])
        stem = f"rtrim({text}, '0123456789')"
        number = f"ltrim(substr({text}, length({stem}) + 1), '0')"
        sql = (
            f"CASE WHEN {text} GLOB '*[^ -~]*' OR {text} GLOB '*[0-9][^0-9]*' THEN reading_key({text})"
            f" WHEN {text} GLOB '*[0-9]' THEN lower({stem}) || substr('{_ZEROS}', length({number}) + 1) || {number}"
            f" ELSE lower({text}) END"
        )
        return sql, tuple(values) * 10

    def as_postgresql(self, compiler: Any, connection: Any, **_context: Any) -> Sql:
        folded, values = super().as_postgresql(compiler, connection)
        padded = rf"regexp_replace({folded}, '[0-9]+', '{_ZEROS}\&', 'g')"
        return rf"""regexp_replace({padded}, '0*([0-9]{{{_DIGITS},}})', '\1', 'g') COLLATE "C" """, values


@cache
def _unicode_collation() -> str:
    """In the C locale, PostgreSQL's own `lower` knows only ASCII."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT collname FROM pg_collation WHERE collname = 'und-x-icu'")
        return "und-x-icu" if cursor.fetchone() else "default"
