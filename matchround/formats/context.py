"""What the readers of one import share."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from matchround.errors import InputError
from matchround.formats.catalogue import Catalogue
from matchround.formats.directory import Directory
from matchround.formats.findings import ColumnUse, Findings, quote, shortened, some
from matchround.formats.mentions import Mentions
from matchround.formats.options import written_flag
from matchround.formats.tables.cells import error_cause, fold, is_error, one_line
from matchround.formats.tables.table import Column, Table, check_errors

_MOST_NAMED = 200
_MOST_OFFERED = 8
_LONGEST_TYPED = 40


@dataclass(frozen=True)
class Context:
    findings: Findings
    directory: Directory
    catalogue: Catalogue
    mentions: Mentions = field(default_factory=Mentions)

    def project(self, title: str, table: Table, position: int, column: Column) -> str | None:
        return self.catalogue.cached(title) or self.catalogue.resolve(title, table.at(position, column))

    def told(self, role: str, table: Table) -> dict[Column, str]:
        """The columns whose meaning someone has given."""
        given = {fold(key): meaning for key, meaning in self.findings.options.column.items()}
        meanings = {
            column: next((given[name] for name in _names(role, column) if name in given), None)
            for column in (table.columns if given else ())
        }
        return {column: meaning for column, meaning in meanings.items() if meaning}

    def which_column(self, role: str, table: Table, meaning: str, text: str, columns: Sequence[Column]) -> InputError:
        """Asks which of these columns has a meaning. The caller raises what it returns, since reading cannot go on."""
        headers = Counter(fold(column.header) for column in table.columns)
        flags = []
        for column in () if self.findings.interactive else columns[:_MOST_OFFERED]:
            is_plain = 0 < len(column.header) <= _LONGEST_TYPED and headers[fold(column.header)] == 1
            flag = written_flag("column", meaning, column.header if is_plain else f"{role}:{column.letter}")
            flags.append(flag if is_plain or not column.header else f"{flag} ({quote(column.header)})")
        return InputError.at(table.place, f"{text} Answer with {' or '.join(flags)}." if flags else text)

    def record_columns(self, role: str, table: Table, uses: Iterable[tuple[Column | None, str]]) -> None:
        """Say what each column was taken for."""
        meanings = {column: meaning for column, meaning in uses if column}
        texts = [c for c, meaning in meanings.items() if meaning not in ("answer", "rating") or not c.is_numeric]
        check_errors(table, texts, self.findings)
        for column in (column for column in meanings if is_error(column.header)):
            self.findings.fault(table.at_header(column), error_cause(column.header))
        self.show_columns(role, table, meanings)
        if unused := [quote(c.label) for c in table.columns if c not in meanings and c.counts]:
            more = f" and {len(unused) - _MOST_NAMED:,} more" if len(unused) > _MOST_NAMED else ""
            self.findings.note(table.place, f"Columns not used: {', '.join(unused[:_MOST_NAMED])}{more}.")

    def record_rows(self, table: Table, used: Collection[int]) -> None:
        """Names the rows that gave nothing, unless a note, a fault or a question has already."""
        if len(used) == len(table.rows):
            return
        findings = self.findings
        places = [problem.place for problem in findings.problems]
        places += [note.place for note in findings.notes if note.skipped]
        places += [place for question in findings.open_questions for place in question.places]
        named = set(map(table.row_of, places))
        for position in sorted(set(range(len(table.rows))).difference(used)):
            if table.at(position) not in named:
                cells = [column.cells[position] for column in table.columns]
                findings.skip(table.at(position), f"Not used: {some(list(filter(None, cells)))}.")

    def show_columns(self, role: str, table: Table, meanings: Mapping[Column, str]) -> None:
        self.findings.columns[role] = [
            ColumnUse(
                c.letter,
                c.header,
                one_line(next(filter(None, c.cells), "")),
                meanings.get(c, "ignore"),
                _names(role, c),
            )
            for c in table.columns
        ]


def _names(role: str, column: Column) -> list[str]:
    """What `Options.column` may call it, the most exact first."""
    names = f"{role}:{column.letter}", column.header, column.code, shortened(column.header)
    return [fold(name) for name in names if name]
