"""PrefLib's .soi, .toi, .soc and .toc files: `count: 3,1,{2,4}`, below lines of metadata."""

import re

from matchround.errors import InputError
from matchround.formats.catalogue import Offer
from matchround.formats.context import Context
from matchround.formats.directory import Person
from matchround.formats.findings import quote
from matchround.formats.limits import MAX_ROWS, check_cells, check_extent
from matchround.formats.shapes.layout import Ranking
from matchround.formats.shapes.numbered_lists import parse_count, parse_list
from matchround.formats.source import Source
from matchround.formats.tables.cells import clean
from matchround.phrases import counted

_EXTENSIONS = (".soi", ".toi", ".soc", ".toc")
_NAME = re.compile(r"#\s*ALTERNATIVE NAME (\d{1,9})\s*:(.*)", re.IGNORECASE)
_TOTAL = re.compile(r"#\s*NUMBER (ALTERNATIVES|VOTERS)\s*:\s*(\d{1,9})", re.IGNORECASE)
_MARK = re.compile(r"^#\s*(ALTERNATIVE NAME \d|NUMBER ALTERNATIVES|DATA TYPE: [st]o[ic])", re.IGNORECASE | re.MULTILINE)


def is_preflib(source: Source, text: str) -> bool:
    return source.extension in _EXTENSIONS or bool(_MARK.search(text[:5000]))


def read_preflib(place: str, text: str, context: Context) -> dict[str, Ranking]:
    findings = context.findings
    lines = [clean(line) for line in text.splitlines()]
    check_extent(place, len(lines), 1)
    totals = {total[1].upper(): int(total[2]) for line in lines if (total := _TOTAL.fullmatch(line))}
    orders = _orders(place, lines, context)
    voters = sum(count for _, count, _ in orders)
    if voters > MAX_ROWS or totals.get("ALTERNATIVES", 0) > MAX_ROWS:
        raise InputError.at(place, f"It has more than the limit of {MAX_ROWS:,} students or projects.")
    check_cells(place, sum(count * sum(map(len, order)) for _, count, order in orders))
    if voters != totals.get("VOTERS", voters) and not findings.problems:
        findings.fault(place, f"Its lines give {counted(voters, 'student')}, but its header says {totals['VOTERS']}.")
    if not voters:
        raise InputError.at(place, "It holds no rankings. Expected lines such as '1: 3,1,{2,4}'.")
    projects = _projects(place, lines, totals.get("ALTERNATIVES"), orders, context)
    findings.note(place, "Read as PrefLib. Students are numbered from 1.")
    context.directory.start_file()
    rankings = {}
    student = 0
    for here, count, order in orders:
        for unknown in (entry for tie in order for entry in tie if entry not in projects):
            findings.fault(here, f"There is no alternative {unknown}.")
        for _ in range(count):
            student += 1
            if id := context.directory.resolve(Person(str(student), number=str(student), place=here)):
                rankings[id] = [[projects[entry] for entry in tie if entry in projects] for tie in order]
    return rankings


def _orders(place: str, lines: list[str], context: Context) -> list[tuple[str, int, Ranking]]:
    orders = []
    for line_number, line in enumerate(lines, 1):
        if line and not line.startswith(("#", "```")):
            count, colon, order = line.partition(":")
            try:
                if not colon:
                    raise ValueError("Expected a count, a colon and a list, such as '1: 3,1,{2,4}'.")
                orders.append((f"{place}, line {line_number}", parse_count(count), parse_list(order)))
            except ValueError as error:
                context.findings.fault(f"{place}, line {line_number}", str(error))
    return orders


def _projects(
    place: str, lines: list[str], total: int | None, orders: list[tuple[str, int, Ranking]], context: Context
) -> dict[str, str]:
    """Each alternative's id, by its number."""
    titles = {str(int(name[1])): name[2].strip() for line in lines if (name := _NAME.fullmatch(line))}
    if total is not None and len(titles) < total:
        titles = {str(entry): "" for entry in range(1, total + 1)} | titles
    elif not titles:
        titles = dict.fromkeys(sorted({e for _, _, order in orders for tie in order for e in tie}, key=int), "")
    catalogue = context.catalogue
    projects, taken = {}, set()
    for entry, title in titles.items():
        id = catalogue.find(title or entry)
        if id is None:
            id = title or entry
            catalogue.put(Offer(id, upper=context.findings.given("seats") or 1))
        if id in taken:
            context.findings.fault(place, f"Two alternatives are named {quote(id)}.")
        taken.add(id)
        projects[entry] = id
    catalogue.is_complete = True
    return projects
