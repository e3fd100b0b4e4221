"""Rooms, machines and tutors: the seats of each, and the projects that can use it."""

import re

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import quote
from matchround.formats.limits import check_cells
from matchround.formats.tables.cells import fold, identifier
from matchround.formats.tables.table import Column, Table, seats_in
from matchround.formats.tables.vocabulary import plain
from matchround.market import Resource
from matchround.phrases import counted

_HEADERS = {
    "resource": re.compile(r"(resource|room|lab|machine|tutor|raum|salle|aula|sala)s?( (name|id|no|number))?"),
    "project": re.compile(
        r"((suitable|usable|allowed) )?((for|by) )?(projects?|projekte|projets|proyectos)|suits|suitable for"
    ),
}
_MOSTLY = 0.5
_EVERY_PROJECT = re.compile(r"(all|any|every)( projects?)?")


def read_resources(table: Table, context: Context) -> list[Resource]:
    """A resource has one row that lists its projects, or a row for each of them."""
    findings = context.findings
    names, seats, lists = _columns(table, context)
    suiting_all = sum(map(_says_all, lists.cells)) if lists else len(names.cells)
    check_cells(table.place, suiting_all * len(context.catalogue.offers))
    resources: dict[str, Resource] = {}
    for position, name in enumerate(names.cells):
        if not name:
            findings.fault(table.at(position, names), "The resource's name is missing.")
            continue
        count = seats_in(table, position, seats, findings)
        projects = _projects(table, position, lists, context) if lists else list(context.catalogue.offers)
        if count is None:
            continue
        earlier = resources.get(fold(name), Resource(identifier(name), count, ()))
        if earlier.seats != count:
            cause = f"An earlier row gives {quote(name)} {counted(earlier.seats, 'seat')}."
            findings.fault(table.at(position, seats), cause)
        elif projects and set(projects) <= set(earlier.projects):
            findings.fault(
                table.at(position, names), f"{quote(name)} is listed twice. Give each resource its own name."
            )
        elif projects:
            resources[fold(name)] = earlier._replace(projects=tuple(dict.fromkeys([*earlier.projects, *projects])))
        else:
            findings.skip(table.at(position, names), f"This row gives {quote(name)} no project, so it is left out.")
    if lists is None:
        findings.note(table.place, "No column lists projects, so every project can use every resource.")
    findings.note(table.place, f"Read {counted(len(resources), 'resource')}.")
    return list(resources.values())


def _columns(table: Table, context: Context) -> tuple[Column, Column, Column | None]:
    told = context.told("resources", table)
    columns = {_meaning(column): column for column in reversed(table.columns) if column not in told}
    columns |= {meaning: column for column, meaning in told.items()}
    names = columns.get("resource") or columns.get("name") or columns.get("id") or table.columns[0]
    seats, lists = columns.get("max"), columns.get("project")
    if lists is None:
        # Overlooking this column would open every resource to every project.
        unnamed = (column for column in table.columns if column not in (names, seats, *told))
        lists = next((column for column in unnamed if _lists_projects(column, context)), None)
    if seats is None or seats is names:
        raise InputError.at(table.place, "No column holds the resources' seats. Name it with --column HEADER=max.")
    if lists is names:
        raise InputError.at(table.place, "No column names the resources. Name it with --column HEADER=resource.")
    context.record_columns("resources", table, [(names, "resource"), (seats, "max"), (lists, "project")])
    return names, seats, lists


def _lists_projects(column: Column, context: Context) -> bool:
    titles = (title.strip() for cell in column.cells for title in re.split(r"[;,\n]", cell))
    return context.catalogue.share_known(filter(None, titles)) >= _MOSTLY


def _meaning(column: Column) -> str | None:
    header = plain(column.header)
    return next((meaning for meaning, words in _HEADERS.items() if words.fullmatch(header)), column.meaning)


def _says_all(text: str) -> bool:
    return _EVERY_PROJECT.fullmatch(plain(text)) is not None


def _projects(table: Table, position: int, column: Column, context: Context) -> list[str]:
    text, catalogue = column.cells[position], context.catalogue
    if not text:
        context.findings.fault(table.at(position, column), "Name the projects that can use it, or write 'all'.")
        return []
    if not catalogue.knows(text) and _says_all(text):
        return list(catalogue.offers)
    titles = [text]
    # A title may hold a separator itself, so text is split only while it is no title.
    for separator in (r"[;\n]", ","):
        titles = [
            part.strip()
            for title in titles
            for part in ([title] if catalogue.knows(title) else re.split(separator, title))
        ]
    return list(filter(None, (context.project(title, table, position, column) for title in titles if title)))
