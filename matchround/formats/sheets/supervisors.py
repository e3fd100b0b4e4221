"""Supervisors' loads: how many students each takes, over all of their projects."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import quote
from matchround.formats.tables.cells import fold, identifier
from matchround.formats.tables.table import Column, Table, seats_in
from matchround.formats.tables.vocabulary import plain, says_unlimited
from matchround.phrases import counted


class Load(NamedTuple):
    id: str
    projects: tuple[str, ...]
    upper: int
    lower: int = 0


def lists_supervisors(table: Table) -> bool:
    """Whether each row is a supervisor with their projects, as in PrefLib's .dat files."""
    return table.columns[0].meaning == "supervisor" and any(plain(c.header) == "projects" for c in table.columns)


def read_supervisors(table: Table, context: Context, zero_is_closed: bool = False) -> list[Load]:
    findings, told = context.findings, context.told("supervisors", table)
    columns = {column.meaning: column for column in reversed(table.columns) if column not in told}
    columns |= {meaning: column for column, meaning in told.items()}
    names, limits, lists = columns.get("supervisor", table.columns[0]), columns.get("max"), columns.get("project")
    if limits is None:
        raise InputError.at(table.place, "No column holds the supervisors' limits. Name it with --column HEADER=max.")
    context.record_columns("supervisors", table, [(names, "supervisor"), (limits, "max"), (lists, "project")])
    for column in table.columns:
        if re.fullmatch(r"max\w* (number of )?projects", plain(column.header)) and column.counts:
            findings.skip(table.at_header(column), "Limits on a supervisor's number of projects are left out.")
    offered = defaultdict(list)
    for offer in context.catalogue.offers.values():
        for supervisor in offer.supervisors:
            offered[fold(supervisor)].append(offer.id)
    by_number = _by_number(context)
    loads, seen = [], set()
    for position, name in enumerate(names.cells):
        if not name or fold(name) in seen:
            cause = f"{quote(name)} is listed twice." if name else "The supervisor's name is missing."
            findings.fault(table.at(position, names), cause)
        seen.add(fold(name))
        projects = _listed(table, position, lists, by_number, context) if lists else offered[fold(name)]
        text = limits.cells[position]
        upper = None if not text or says_unlimited(text) else seats_in(table, position, limits, findings)
        if upper == 0 and not zero_is_closed and findings.decide("zero_seats", table.at(position, limits)) != "closed":
            continue
        if upper is not None and projects:
            loads.append(Load(identifier(name), tuple(dict.fromkeys(projects)), upper))
        elif upper is not None:
            findings.skip(table.at(position, names), f"{quote(name)} has no projects, so their limit is left out.")
    findings.note(table.place, f"Read the limits of {counted(len(loads), 'supervisor')}.")
    return loads


def _by_number(context: Context) -> dict[str, str]:
    """'Project 7' under 7, where only one title ends in that number."""
    endings = {id: match[0] for id in context.catalogue.offers if (match := re.search(r"(?<!\d)\d+$", id))}
    counts = Counter(endings.values())
    return {ending: id for id, ending in endings.items() if counts[ending] == 1}


def _listed(table: Table, position: int, column: Column, by_number: dict[str, str], context: Context) -> list[str]:
    text = column.cells[position]
    if context.catalogue.knows(text):
        titles = [text]
    else:
        titles = re.split(r"[\s,;]+" if re.fullmatch(r"[\d\s,;]+", identifier(text)) else r"[;\n]", identifier(text))
    titles = [
        title if context.catalogue.knows(title) else by_number.get(title, title) for title in map(str.strip, titles)
    ]
    return list(filter(None, (context.project(title, table, position, column) for title in titles if title)))
