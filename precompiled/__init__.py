"""Queries whose SQL is written once in each process.

Django takes longer to build and compile a small query than the database takes to answer it. That only matters on the
pages that every student opens just before a deadline, so only those use this. No answer is ever cached.
"""

from collections.abc import Callable
from copy import copy
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import connections, models
from django.db.models.sql.compiler import SQLCompiler

P = ParamSpec("P")
Row = TypeVar("Row")

_INTEGERS = range(-(2**63), 2**63)


class _Argument(models.Expression):
    """Stands in the SQL's parameters for the argument at `position`."""

    def __init__(self, position: int) -> None:
        super().__init__(output_field=models.Field())
        self.position = position

    def as_sql(self, compiler: SQLCompiler, connection: object) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


def precompiled(build: Callable[P, models.QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Turns a function that returns a queryset into one that returns its rows.

    `build` is called once, with stand-ins, so it may only pass its arguments to exact lookups, and may depend on
    nothing else that changes. Give them by position, as integers or strings.
    """

    @cache
    def compile_once(arguments: int) -> tuple[models.QuerySet[Any, Row], SQLCompiler, str, list[Any]]:
        queryset = build(*map(_Argument, range(arguments)))  # type: ignore[arg-type, call-arg]
        compiler = queryset.query.chain().get_compiler(queryset.db)
        sql, parameters = compiler.as_sql()
        return queryset, compiler, sql, list(parameters)

    @wraps(build)
    def rows(*arguments: P.args, **by_name: P.kwargs) -> list[Row]:
        if by_name or not all(type(argument) in (int, str) for argument in arguments):
            raise TypeError("A precompiled query takes integers and strings, by position.")
        # No row has such a number, and SQLite would refuse to look for it.
        if any(isinstance(argument, int) and argument not in _INTEGERS for argument in arguments):
            return []
        template, compiled, sql, parameters = compile_once(len(arguments))
        filled = [arguments[one.position] if isinstance(one, _Argument) else one for one in parameters]
        # Each thread has a connection of its own.
        compiler, queryset = copy(compiled), template.all()
        vars(compiler).update(connection=connections[queryset.db], as_sql=lambda: (sql, filled))
        vars(queryset.query).update(get_compiler=lambda *_, **__: compiler)
        return list(queryset)

    return rows
