"""What the other files of an import say, before they are read. It shows by which column they know a project."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from matchround.errors import InputError
from matchround.formats.source import Source
from matchround.formats.tables.cells import fold
from matchround.formats.tables.decoding import rough_text
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.sheet_names import role_of
from matchround.formats.tables.workbooks import is_workbook, read_sheets

_CHARACTERS = 200_000
_ROWS = 300
_TEXTS = 100
_WORD = re.compile(r"\w+")


@dataclass
class Mentions:
    sources: Mapping[str, Source] = field(default_factory=dict)
    sheets: Sequence[Sheet] = ()
    """Those of the preferences workbook."""
    _words: dict[str, str] = field(default_factory=dict)

    def share(self, role: str, texts: Iterable[str]) -> float:
        """The share of `texts` that occur, as whole words, near the start of that role's file."""
        if role not in self._words:
            self._words[role] = _as_words(self._start_of(role))
        sample = list(map(_as_words, islice(texts, _TEXTS)))
        return sum(bool(text.strip()) and text in self._words[role] for text in sample) / (len(sample) or 1)

    def _start_of(self, role: str) -> str:
        sheets, source = self.sheets, self.sources.get(role)
        if source and not (role == "preferences" and sheets):
            sheets = []
            # Its faults are reported when its turn comes.
            with suppress(InputError):
                if not is_workbook(source):
                    return rough_text(source).read(_CHARACTERS)
                sheets = read_sheets(source)
        fitting = [sheet for sheet in sheets if role_of(sheet) == role]
        if source and not fitting:
            fitting = [sheet for sheet in sheets if role_of(sheet) is None]
        rows = (row for sheet in fitting for row in sheet.rows[:_ROWS])
        return " ".join(islice((cell[:500] for row in rows for cell in row if cell), _CHARACTERS // 10))


def _as_words(text: str) -> str:
    return f" {' '.join(_WORD.findall(fold(text)))} "
