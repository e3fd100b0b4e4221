"""A list of projects, with their sizes."""

import re
from collections.abc import Mapping

from matchround.errors import InputError
from matchround.formats.catalogue import Offer
from matchround.formats.context import Context
from matchround.formats.details import PROJECT_DETAILS
from matchround.formats.findings import Findings, quote
from matchround.formats.tables.cells import identifier, one_line
from matchround.formats.tables.table import Column, Table, seats_in
from matchround.formats.tables.vocabulary import plain, says_unlimited, yes_or_no
from matchround.phrases import counted

_MEANINGS = {
    "project-id": "id",
    "id": "id",
    "project": "project",
    "name": "project",
    **{meaning: meaning for meaning in ("min", "max", "may-close", "supervisor", *PROJECT_DETAILS)},
}
_SEATS_QUESTION = re.compile(r"(maximum number of|how many) (students|places|seats)(?!.*(least|minimum|last year))")


def read_projects(table: Table, context: Context, supervisor_separator: str = ";") -> None:
    findings, catalogue = context.findings, context.catalogue
    columns = _columns(table, context)
    context.record_columns("projects", table, [(column, meaning) for meaning, column in columns.items()])
    findings.note(table.place, f"Read {counted(len(table.rows), 'project')}.")
    key = columns.get("id") or columns["project"]
    first_places: dict[str, str] = {}
    for position, text in enumerate(key.cells):
        place = table.at(position, key)
        cells = {meaning: column.cells[position] for meaning, column in columns.items()}
        if not text:
            if any(cells.values()):
                findings.fault(place, "The project's title is missing.")
            continue
        if (offer := catalogue.entry(cells.get("id", ""), one_line(cells.get("project", "")), place)) is None:
            continue
        if first_places.setdefault(offer.id, place) != place:
            findings.fault(place, f"{quote(text)} is listed twice. The first is at {first_places[offer.id]}.")
        supervisors = filter(None, map(str.strip, one_line(cells.get("supervisor", "")).split(supervisor_separator)))
        offer = offer._replace(
            supervisors=tuple(map(identifier, supervisors)) or offer.supervisors,
            details={**offer.details, **{key: cells[key] for key in PROJECT_DETAILS if cells.get(key)}},
            place=place,
        )
        catalogue.put(_sized(offer, table, position, columns, findings))
    catalogue.is_complete = True


def _sized(offer: Offer, table: Table, position: int, columns: Mapping[str, Column], findings: Findings) -> Offer:
    if column := columns.get("min"):
        offer = offer._replace(lower=seats_in(table, position, column, findings) if column.cells[position] else 0)
    if column := columns.get("may-close"):
        may_close = yes_or_no(identifier(column.cells[position]) or "no")
        if may_close is None:
            findings.fault(table.at(position, column), f"Expected yes or no, found {quote(column.cells[position])}.")
        offer = offer._replace(may_close=may_close)
    elif offer.lower and "min" in columns:
        answer = findings.decide("minimums", table.at_header(columns["min"]), default="binding")
        offer = offer._replace(may_close=answer == "may-close")
    if (column := columns.get("max")) is None:
        if offer.upper is not None and (offer.lower or 0) > offer.upper:
            findings.fault(offer.place, f"The minimum, {offer.lower}, is above the maximum, {offer.upper}.")
        return offer
    text, place = column.cells[position], table.at(position, column)
    if says_unlimited(text):
        return offer._replace(is_unlimited=True)
    if not text and findings.options.seats is not None and findings.options.blank_seats is None:
        return offer._replace(upper=None)
    upper = seats_in(table, position, column, findings) if text else 0
    if upper == 0 and findings.decide("zero_seats" if text else "blank_seats", place) != "closed":
        return offer._replace(is_unlimited=True)
    if upper is not None and (offer.lower or 0) > upper:
        findings.fault(place, f"The maximum, {upper}, is below the minimum, {offer.lower}.")
    return offer._replace(upper=upper)


def _asks_seats(column: Column) -> bool:
    return bool(_SEATS_QUESTION.search(plain(column.header)))


def _columns(table: Table, context: Context) -> dict[str, Column]:
    told = context.told("projects", table)
    columns = {_MEANINGS[meaning]: column for column, meaning in told.items() if meaning in _MEANINGS}
    free = [column for column in table.columns if column not in told]
    for column in sorted(free, key=lambda column: column.meaning in ("name", "id")):
        if column.meaning in _MEANINGS:
            columns.setdefault(_MEANINGS[column.meaning], column)
    free = [column for column in free if column not in columns.values() and column.meaning != "ignore"]
    if "id" not in columns and "project" not in columns:
        if not free:
            raise InputError.at(table.place, "No column holds the projects' titles.")
        columns["project"] = next((column for column in free if not column.is_numeric), free[0])
        free.remove(columns["project"])
    numbers = [column for column in free if column.is_numeric]
    if "max" not in columns and len(numbers) == 1 and (len(table.columns) - len(told) <= 3 or _asks_seats(*numbers)):
        columns["max"] = numbers[0]
    elif "max" not in columns and numbers:
        raise context.which_column("projects", table, "max", "Which column is the capacity?", numbers)
    return columns
