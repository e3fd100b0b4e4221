"""What the readers of one import share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from matchround.formats.catalogue import Catalogue
from matchround.formats.directory import Directory
from matchround.formats.findings import ColumnUse, Findings, some
from matchround.formats.tables.cells import fold, one_line
from matchround.formats.tables.table import Column, Table, check_errors


@dataclass(frozen=True)
class Context:
    findings: Findings
    directory: Directory
    catalogue: Catalogue

    def project(self, title: str, table: Table, position: int, column: Column) -> str | None:
        return self.catalogue.cached(title) or self.catalogue.resolve(title, table.at(position, column))

    def told(self, role: str, table: Table) -> dict[Column, str]:
        """The columns whose meaning someone has given."""
        given = {fold(key): meaning for key, meaning in self.findings.options.column.items()}
        meanings = {
            column: given.get(fold(f"{role}:{column.letter}")) or given.get(fold(column.header))
            for column in (table.columns if given else ())
        }
        return {column: meaning for column, meaning in meanings.items() if meaning}

    def record_columns(self, role: str, table: Table, uses: Iterable[tuple[Column | None, str]]) -> None:
        """Say what each column was taken for."""
        meanings = {column: meaning for column, meaning in uses if column}
        check_errors(
            table, [c for c, meaning in meanings.items() if meaning != "answer" or not c.is_numeric], self.findings
        )
        self.show_columns(role, table, meanings)
        unused = [column.label for column in table.columns if column not in meanings]
        if unused:
            self.findings.note(table.place, f"Columns not used: {some(unused)}.")

    def show_columns(self, role: str, table: Table, meanings: Mapping[Column, str]) -> None:
        self.findings.columns[role] = [
            ColumnUse(c.letter, c.header, one_line(next(filter(None, c.cells), "")), meanings.get(c, "ignore"))
            for c in (() if table.turned else table.columns)
        ]
